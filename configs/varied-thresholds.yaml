# Thresholds that differ from node to node.
network: {kind: regular, n: 1e4, k: 7}
weights: {kind: bimodal, mu: 1, delta: 0.5}
dynamics: {kind: threshold, p: 2e-4}
grid:
  sigma: 0.3
  phi: 0.3
  phi_sd: [0, 0.05, 0.1]  # each node's threshold is normal around phi
