# Fig. 2b: t_r in theory, where one strong neighbour starts to be enough.
network: {kind: regular, n: 1e4, k: 7}
weights: {kind: bimodal, mu: 1, delta: 0.5}
dynamics: {kind: threshold, p: 2e-4}
grid:                     # the caption gives no region; this one is ours
  sigma: {start: 0, stop: 0.4, num: 400}     # a fine grid is cheap: each cell is solved once
  phi: {start: 0.135, stop: 0.2, num: 400}
record: {series: []}
methods: [ame, boundaries]
max_m: 1                  # boundaries of the classes with one infected neighbour
