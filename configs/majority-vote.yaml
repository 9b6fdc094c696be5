# Majority vote: follow the weighted majority, but for some noise.
network: {kind: regular, n: 1e4, k: 4}
weights: {kind: bimodal, mu: 1, delta: 0.5}
dynamics: {kind: majority-vote, noise: 0.1, rho0: 0.7}
grid:
  sigma: [0, 0.5]
realisations: 10
t_max: 20
