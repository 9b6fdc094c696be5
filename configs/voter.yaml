# The voter model: copy a neighbour, chosen by weight.
network: {kind: regular, n: 1e4, k: 4}
weights: {kind: bimodal, mu: 1, delta: 0.5}
dynamics: {kind: voter, rho0: 0.3}   # the mean of rho stays where it starts
grid:
  sigma: 0.5
realisations: 10
record:
  series: [rho, edges]
  times: {start: 0, stop: 20, step: 0.5}   # without t_max, the last time ends a run
