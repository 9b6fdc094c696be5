# Supplement: the boundaries of the classes with one or two infected neighbours.
network: {kind: regular, n: 1e4, k: 7}
weights: {kind: bimodal, mu: 1, delta: 0.5}
dynamics: {kind: threshold, p: 2e-4}
grid:
  sigma: {start: 0, stop: 0.99, num: 100}
  phi: 0.25               # plays no part in a boundary
methods: [boundaries]
max_m: 2
