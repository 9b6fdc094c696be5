# Watts's cascade window: the final size of a cascade against mean degree and threshold.
network: {kind: poisson, n: 1e4}   # without weights, every edge has weight 1
dynamics:
  kind: threshold
  p: 0                    # nothing is spontaneous
  rho0: 1e-3              # so a few nodes are infected at the start
grid:
  z: {start: 0.25, stop: 12, step: 0.25}
  phi: {start: 0.1, stop: 0.3, step: 0.01}
realisations: 10
record: {series: []}      # look at rho_final
