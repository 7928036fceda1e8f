name: uncontended
description: one worker and an empty section; the bare cost of a lock
read-ratio: 0%
hold: 0
think: 0
keys: 1
workers: 1
