name: read-heavy
description: mostly short reads, as in a cache or a routing table
read-ratio: 95%
hold: 250ns
think: 250ns
keys: 64
workers: 2x
