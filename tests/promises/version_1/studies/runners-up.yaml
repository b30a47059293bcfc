market:
  partworths: partworths.csv
  competitors:
    - {name: Rival, levels: {Fee: Medium, Rebate: Low, Bank: B}}
rules:
  - {name: Rebates cost, if: {Rebate: [High]}, then: {Fee: [Medium, High]}}
  - {not_together: {Fee: High, Rebate: None}}
uncertainty: {weight_shift: 0.2}
solver: {top: 3}
