# The five e-bikes with the best worst case. The partworths are simulated.

market:
  partworths: simulated-partworths.csv
  competitors:
    - name: Discounter
      levels: {Price: 1500, Range: 40 km, Motor: Hub, Frame: Step-through, Drive: Chain, Lock: None, Warranty: 1 year}
    - name: Touring brand
      levels: {Price: 2700, Range: 100 km, Motor: Mid-drive, Frame: Diamond, Drive: Chain, Lock: Frame lock, Warranty: 2 years}
    - name: Cargo specialist
      levels: {Price: 2700, Range: 40 km, Motor: Mid-drive, Frame: Cargo, Drive: Chain, Lock: Frame lock, Warranty: 2 years}

rules:
  - {if: {Frame: [Cargo]}, then: {Motor: [Mid-drive]}}
  - {not_together: {Frame: Folding, Range: 100 km}}
  - {allow: {Warranty: [2 years, 5 years]}}
  - linear:
      Price: {1900: -400, 2300: -800, 2700: -1200}
      Range: {70 km: 200, 100 km: 400}
      Motor: {Mid-drive: 300}
      Frame: {Folding: 100, Cargo: 500}
      Drive: {Belt: 150}
      Lock: {Frame lock: 50, GPS tracker: 150}
      Warranty: {5 years: 150}
    at_most: 0

uncertainty: {set: joint, budget: 12, relative: 0.4}

solver: {top: 5}
