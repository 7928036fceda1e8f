name: balanced
description: as many reads as writes, as in a session table
read-ratio: 50%
hold: 250ns
think: 250ns
keys: 64
workers: 2x
