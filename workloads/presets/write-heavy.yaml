name: write-heavy
description: mostly short writes, as in counters and statistics
read-ratio: 10%
hold: 250ns
think: 250ns
keys: 64
workers: 2x
