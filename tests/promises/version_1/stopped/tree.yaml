market:
  synthetic: {n: 40, types: 30}
uncertainty: {set: product, budget: 3, relative: 0.2}
solver: {gap: 1e-8}
