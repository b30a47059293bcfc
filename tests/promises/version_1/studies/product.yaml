market:
  partworths: partworths.csv
  competitors:
    - {name: Rival, levels: {Fee: Medium, Rebate: Low, Bank: B}}
rules:
  - {name: Rebates cost, if: {Rebate: [High]}, then: {Fee: [Medium, High]}}
  - {not_together: {Fee: High, Rebate: None}}
uncertainty: {set: product, budget: 1.5, deviations: deviations.csv, multiplier: 2}
