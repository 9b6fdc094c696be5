# Fig. 2d-e: a slow and a fast cascade, with their infection rates and edge shares.
network: {kind: regular, n: 1e4, k: 7}
weights: {kind: bimodal, mu: 1, delta: 0.5}
dynamics: {kind: threshold, p: 2e-4}
grid:
  sigma: [0, 0.3, 0.7]    # unweighted, slow, fast
  phi: 0.25
realisations: 25
seed: 1
record:
  series: [rho, F, edges] # in theory, F and edges take the full AME
  times: {start: 0, stop: 180, step: 0.5}
