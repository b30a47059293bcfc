market:
  partworths: partworths.csv
  competitors:
    - {name: Rival, levels: {Fee: Medium, Rebate: Low, Bank: B}}
rules:
  - {name: Rebates cost, if: {Rebate: [High]}, then: {Fee: [Medium, High]}}
  - {not_together: {Fee: High, Rebate: None}}
  - {allow: {Fee: [Low, Medium]}}
  - {linear: {Fee: {Low: 30}, Rebate: {Low: 10, High: 25}}, at_least: 5, at_most: 40}
