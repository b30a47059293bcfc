market:
  partworths: ../studies/partworths.csv
  competitors:
    - {name: Rival, levels: {Fee: Medium, Rebate: Low, Bank: B}}
  existing:
    - {name: Classic, levels: {Fee: High, Rebate: None, Bank: A}, margin: 35}
rules:
  - {name: Rebates cost, if: {Rebate: [High]}, then: {Fee: [Medium, High]}}
  - {not_together: {Fee: High, Rebate: None}}
objective:
  kind: profit
  base_margin: 10
  margins: {Fee: {Medium: 14, High: 31}, Rebate: {Low: -3, High: -8}}
  market_size: 5000
  min_share: 0.2
sweep:
  products: [1, 2]
  solver: [{top: 2, gap: 1e-6, time_limit: 600}, {method: local-search}]
