# Fig. 4f: rho(t) on a call network (needs the file).
network: {kind: file, path: calls.csv}
weights: {kind: empirical}
dynamics: {kind: threshold, p: 2e-4}
grid:
  sigma: {start: 0, stop: max, num: 4}       # the caption names none; these are ours
  phi: 0.4
realisations: 25
seed: 1
methods: [mc]
