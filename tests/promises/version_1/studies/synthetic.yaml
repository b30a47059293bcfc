market:
  synthetic: {n: 4, types: 3, scale: 2, seed: 1}
solver: {method: dp, epsilon: 0.01}
