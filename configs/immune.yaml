# Nodes that are never infected, and so hold their neighbours back.
network: {kind: regular, n: 1e4, k: 7}
weights: {kind: bimodal, mu: 1, delta: 0.5}
dynamics: {kind: threshold, p: 2e-4}
grid:
  sigma: 0.7
  phi: 0.25
  immune: [0, 0.1, 0.2, 0.4]   # a share of the nodes
target: 0.5
