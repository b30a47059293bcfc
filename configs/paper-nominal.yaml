# The paper's nominal experiment: 45 cells of 20 simulated instances, 900 cases.
market:
  synthetic: {n: 30, types: 10, scale: 5, seed: 0}
solver: {time_limit: 7200}
sweep:
  market.synthetic.scale: [5, 10, 20]
  market.synthetic.n: [30, 40, 50, 60, 70]
  market.synthetic.types: [10, 20, 30]
  market.synthetic.seed: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]
