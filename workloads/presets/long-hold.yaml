name: long-hold
description: sections of 50us; shows which locks burn CPU while they wait
read-ratio: 90%
hold: 50us
think: 50us
keys: 64
workers: 4x
