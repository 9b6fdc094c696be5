# Fig. 2c: t_r in theory, where the slow and the fast regions meet.
network: {kind: regular, n: 1e4, k: 7}
weights: {kind: bimodal, mu: 1, delta: 0.5}
dynamics: {kind: threshold, p: 2e-4}
grid:                     # the caption gives no region; this one is ours
  sigma: {start: 0.2, stop: 0.95, num: 400}
  phi: {start: 0.225, stop: 0.28, num: 400}
record: {series: []}
methods: [ame, boundaries]
