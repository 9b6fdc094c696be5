# Supplement: t_r on Poisson random networks.
network: {kind: poisson, n: 1e4, z: 7}   # z is the mean degree
weights: {kind: bimodal, mu: 1, delta: 0.5}
dynamics: {kind: threshold, p: 2e-4}
grid:
  sigma: {start: 0, stop: 0.99, num: 100}
  phi: {start: 0.01, stop: 0.99, num: 100}
realisations: 25
seed: 1
record: {series: []}
methods: [mc]
