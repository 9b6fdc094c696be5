# Fig. 3: a partial cascade under skewed weights.
network: {kind: regular, n: 1e4, k: 7}
weights: {kind: bimodal, mu: 3, delta: 0.2}   # few strong edges; sigma can reach 6
dynamics: {kind: threshold, p: 2e-4}
grid:                     # the caption gives neither value; these are ours
  sigma: [0, 5.5]
  phi: 0.25
realisations: 25
seed: 1
record:
  series: [rho, edges]
  times: {start: 0, stop: 400, step: 0.5}
