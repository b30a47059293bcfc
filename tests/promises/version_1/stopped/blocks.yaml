market:
  synthetic: {n: 34, types: 20}
uncertainty: {set: joint, budget: 40, relative: 0.2}
solver: {gap: 1e-8}
