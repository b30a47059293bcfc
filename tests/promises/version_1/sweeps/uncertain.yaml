market:
  partworths: ../studies/partworths.csv
  competitors:
    - {name: Rival, levels: {Fee: Medium, Rebate: Low, Bank: B}}
rules:
  - {name: Rebates cost, if: {Rebate: [High]}, then: {Fee: [Medium, High]}}
  - {not_together: {Fee: High, Rebate: None}}
sweep:
  uncertainty:
    - null
    - {set: product, budget: 1.5, deviations: ../studies/deviations.csv}
    - {set: joint, budget: 4, relative: 0.6, weight_shift: 0.1}
  objective:
    - {kind: share}
    - {kind: profit, base_margin: 10, margins: {Fee: {Medium: 14, High: 31}}, market_size: 5000, min_share: 0.2}
