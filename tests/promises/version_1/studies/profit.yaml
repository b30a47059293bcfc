market:
  partworths: partworths.csv
  competitors:
    - {name: Rival, levels: {Fee: Medium, Rebate: Low, Bank: B}}
rules:
  - {name: Rebates cost, if: {Rebate: [High]}, then: {Fee: [Medium, High]}}
  - {not_together: {Fee: High, Rebate: None}}
objective:
  kind: profit
  base_margin: 10
  margins: {Fee: {Medium: 14, High: 31}, Rebate: {Low: -3, High: -8}}
  market_size: 5000
  min_share: 0.2
uncertainty: {set: joint, budget: 3, relative: 0.3, weight_shift: 0.1}
