# Fig. 4b: t_r under lognormal weights.
network: {kind: regular, n: 1e4, k: 7}
weights: {kind: lognormal, mu: 1}   # sigma is the weights' own spread, not their logarithm's
dynamics: {kind: threshold, p: 2e-4}
grid:                     # the caption gives no grid; this one is ours
  sigma: {start: 0, stop: 2, num: 100}
  phi: {start: 0.01, stop: 0.99, num: 100}
realisations: 25
seed: 1
record: {series: []}
methods: [mc]
