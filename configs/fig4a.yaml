# Fig. 4a: t_r on scale-free networks.
network:
  kind: power-law
  n: 1e4
  tau: 2.5
  k_min: 2
  k_max: 1000             # not in the paper, but its mean degree of 4.54 needs it
weights: {kind: bimodal, mu: 1, delta: 0.5}
dynamics: {kind: threshold, p: 2e-4}
grid:
  sigma: {start: 0, stop: 0.99, num: 100}
  phi: {start: 0.01, stop: 0.99, num: 100}
realisations: 25
seed: 1
record: {series: []}
methods: [mc]
