# Bass diffusion: adoption by advertising and by imitation.
network: {kind: regular, n: 1e4, k: 4}
weights: {kind: bimodal, mu: 1, delta: 0.5}
dynamics: {kind: bass, p: 0.01, beta: 0.5}   # rate p + beta q_m / q_k
grid:
  sigma: [0, 0.5, max]
realisations: 10
record:
  times: {start: 0, stop: 40, step: 0.5}
