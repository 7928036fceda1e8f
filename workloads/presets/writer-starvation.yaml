name: writer-starvation
description: readers whose holds overlap, and one writer that has to get in between
keys: 1
groups:
  - name: readers
    workers: 2x
    read-ratio: 100%
    hold: 20us
    think: 0
  - name: writer
    workers: 1
    read-ratio: 0%
    hold: 250ns
    think: 100us
