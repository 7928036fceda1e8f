name: starvation
description: one worker holds for 100us and retakes at once; another asks now and then
read-ratio: 0%
keys: 1
groups:
  - name: hog
    workers: 1
    hold: 100us
    think: 0
  - name: victim
    workers: 1
    hold: 250ns
    think: 100us
