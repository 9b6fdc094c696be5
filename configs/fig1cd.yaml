# Fig. 1c-d: rho(t) as sigma varies, and as phi varies.
network: {kind: regular, n: 1e4, k: 7}
weights: {kind: bimodal, mu: 1, delta: 0.5}
dynamics: {kind: threshold, p: 2e-4}
grid:                     # the caption names no points; these are ours
  sigma: [0, 0.3, 0.7]
  phi: [0.2, 0.25, 0.3, 0.35]
realisations: 25
seed: 1
record:
  times: {start: 0, stop: 600, step: 0.5}   # one unit of time is N node updates
methods: [mc]
