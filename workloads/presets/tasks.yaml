name: tasks
description: small independent tasks; wait runs from submission to start
kind: pool
workers: 1x
in-flight: 64
pool-size: 1x
levels: 0
hold: 1us
think: 0
