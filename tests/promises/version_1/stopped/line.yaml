market:
  synthetic: {n: 20, types: 20}
products: 2
solver: {gap: 1e-8}
