name: read-only
description: only reads; shows what sharing a read lock costs
read-ratio: 100%
hold: 250ns
think: 250ns
keys: 64
workers: 2x
