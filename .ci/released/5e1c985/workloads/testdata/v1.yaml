name: session-cache
description: lookups, updates, and a janitor that does I/O under the lock
extends: read-heavy
keys: 1k
key-dist: zipf:skew=0.99
rate: [150k, 300k]
groups:
  - name: lookups
    workers: 2x
    read-ratio: 100%
  - name: updates
    workers: 2
    read-ratio: 0%
    hold: 1us
    hold-dist: lognormal:sigma=0.5
  - name: janitor
    workers: 1
    read-ratio: 0%
    rate: 50
    hold: 1ms
    hold-mode: sleep
