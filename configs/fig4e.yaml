# Fig. 4e: t_r on a call network (needs the file).
network: {kind: file, path: calls.csv}
weights: {kind: empirical}                   # sigma shrinks the file's weights to their mean
dynamics: {kind: threshold, p: 2e-4}
grid:
  sigma: {start: 0, stop: max, num: 25}      # max: the weights as they are
  phi: {start: 0.01, stop: 0.99, num: 50}
realisations: 25                             # the paper has one, on six million nodes
seed: 1
record: {series: []}
methods: [mc]
