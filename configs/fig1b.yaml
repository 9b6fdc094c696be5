# Fig. 1b: the time of cascade emergence t_a over the (sigma, phi) plane.
network: {kind: regular, n: 1e4, k: 7}
weights: {kind: bimodal, mu: 1, delta: 0.5}
dynamics: {kind: threshold, p: 2e-4}
grid:                     # the caption gives no grid; this one is ours
  sigma: {start: 0, stop: 0.99, step: 0.01}   # a range takes step or num, and includes its ends
  phi: {start: 0.01, stop: 0.99, step: 0.01}
realisations: 25
seed: 1
record: {series: []}      # no rho(t): each run stops at the target
methods: [mc]             # narrows what sweep does
