market:
  partworths:
    columns: [Low, High, Red, Blue, intercept]
    rows: [[0.8, -0.8, 0.3, -0.3, -1], [0.1, -0.1, -0.6, 0.6, 0.5]]
attributes: {Fee: [Low, High], Colour: [Red, Blue]}
