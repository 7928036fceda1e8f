name: bursty
description: an open loop whose requests come in bursts; shows the latency that callers see
read-ratio: 50%
hold: 500ns
think: 0
keys: 64
workers: 2x
rate: 200k
arrival: bursty:size=16
