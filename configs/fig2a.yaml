# Fig. 2a: the relative time t_r over the plane, simulated.
network: {kind: regular, n: 1e4, k: 7}
weights: {kind: bimodal, mu: 1, delta: 0.5}
dynamics: {kind: threshold, p: 2e-4}
grid:
  sigma: {start: 0, stop: 0.99, num: 100}
  phi: {start: 0.01, stop: 0.99, num: 100}
realisations: 25
seed: 1
record: {series: []}
methods: [mc, boundaries]   # the result keeps the class boundaries too
