name: queue
description: producers and consumers on a bounded queue; latency runs from put to take
kind: queue
producers: 1x
consumers: 1x
capacity: 128
think: 100ns
hold: 100ns
