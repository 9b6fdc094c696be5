# An absolute threshold, on three kinds of edge.
network: {kind: degrees, n: 1e4, pk: {4: 0.5, 8: 0.5}}   # degree: share
weights: {kind: discrete, values: [3, 1, 0.2], shares: [0.1, 0.5, 0.4]}
dynamics:
  kind: threshold
  rule: absolute          # met when q_m >= phi, whatever the node's strength
  p: 2e-4
grid:
  sigma: [0, max]         # max: the values as given
  phi: {start: 0.5, stop: 4, step: 0.25}
record: {series: []}
