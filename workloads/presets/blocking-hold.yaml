name: blocking-hold
description: the holder sleeps, as with I/O under a lock; shows who wastes CPU meanwhile
read-ratio: 90%
hold: 1ms
hold-mode: sleep
think: 10us
keys: 64
workers: 4x
