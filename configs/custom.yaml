# A rule of your own, written as two formulas.
network: {kind: regular, n: 1e4, k: 4}
weights: {kind: bimodal, mu: 1, delta: 0.5}
dynamics:
  kind: custom
  # q_m and m: the weight and number of infected neighbours. q_k and k: of all neighbours.
  infect: beta * q_m * where(m >= 2, boost, 1)
  recover: gamma
  parameters: {beta: 0.25, gamma: 1}
  rho0: 0.3
grid:
  sigma: 0.5
  boost: [1, 2, 3]        # the rule's own parameters can be axes too
realisations: 10
t_max: 20
