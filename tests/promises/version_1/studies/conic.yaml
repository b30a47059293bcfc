market:
  partworths: partworths.csv
  competitors:
    - {name: Rival, levels: {Fee: Medium, Rebate: Low, Bank: B}}
rules:
  - {name: Rebates cost, if: {Rebate: [High]}, then: {Fee: [Medium, High]}}
  - {not_together: {Fee: High, Rebate: None}}
uncertainty: {set: joint, budget_per_type: 1, relative: 0.3}
solver: {method: P, backend: highs, separation: micp, gap: 1e-4, time_limit: 600, threads: 1}
