# Fig. 4c: partial cascades under lognormal weights.
network: {kind: regular, n: 1e4, k: 7}
weights: {kind: lognormal, mu: 1}
dynamics: {kind: threshold, p: 2e-4}
grid:
  sigma: [0, 0.5, 1, 3, 10]   # the caption names none; these are ours
  phi: 0.28
realisations: 25
seed: 1
record:
  times: {start: 0, stop: 1000, step: 1}
