name: fork-join
description: a task that splits in two, twelve times over; an operation is one leaf
kind: pool
workers: 1
in-flight: 1
pool-size: 1x
levels: 12
hold: 50ns
think: 0
