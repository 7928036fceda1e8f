name: map
description: gets, puts and deletes on a map that stays about half full
kind: map
read-ratio: 95%
delete-ratio: 50%
think: 0
keys: 10k
workers: 2x
