name: hot-lock
description: empty sections back to back; the worst contention there is
read-ratio: 0%
hold: 0
think: 0
keys: 1
workers: 4x
