# The paper's experiment on the product set: 20 cells of 20 simulated instances, 400 cases.
market:
  synthetic: {n: 30, types: 10, scale: 5, seed: 0}
uncertainty: {set: product, budget: 1, relative: 0.1}
# WCL and RI depend on which design is the nominal optimum, so the gap is tight.
solver: {gap: 1.0e-8, time_limit: 7200}
sweep:
  market.synthetic.types: [10, 20]
  market.synthetic.seed: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]
  uncertainty.relative: [0.1, 0.2]
  uncertainty.budget: [1, 2, 3, 4, 5]
