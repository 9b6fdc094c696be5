# The paper's phase diagram (Fig. 2a): where do unequal weights speed a cascade, or slow it?
#
#   wcascade sweep demo.yaml && wcascade plot demo.sweep.h5

network:
  kind: regular     # a new random graph for each realisation
  n: 1e4            # nodes
  k: 7              # neighbours of each

weights:
  kind: bimodal     # edges are strong or weak
  mu: 1             # the mean weight
  delta: 0.5        # the share of strong edges

dynamics:
  kind: threshold
  p: 2e-4           # the rate of spontaneous infection

grid:
  sigma: {start: 0, stop: 0.99, num: 100}   # the weights' standard deviation
  phi: {start: 0.01, stop: 0.99, num: 100}  # the share of its strength that infects a node

realisations: 25    # runs at each point
seed: 1
target: 0.75        # t_a is the time at which this share of the nodes is infected

record:
  series: [rho]     # [] for the times of emergence alone
