name: rendezvous
description: parties that meet after each phase of work; latency is the time per phase
kind: rendezvous
parties: 2
hold: 250ns
