name: hot-key
description: a few of many keys take most operations; shows where striping stops helping
read-ratio: 50%
hold: 250ns
think: 250ns
keys: 1024
key-dist: zipf:skew=1.2
workers: 2x
