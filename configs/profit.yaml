# The most profitable e-bike, and what a floor on its share costs. The partworths are simulated.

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

objective:
  kind: profit
  market_size: 20000
  base_margin: -1200                   # what the plainest bike costs us
  margins:
    Price: 1                           # one number multiplies a numeric level
    Range: {70 km: -200, 100 km: -400}
    Motor: {Mid-drive: -300}
    Frame: {Folding: -100, Cargo: -500}
    Drive: {Belt: -150}
    Lock: {Frame lock: -50, GPS tracker: -150}
    Warranty: {2 years: -50, 5 years: -150}

sweep:
  objective.min_share: [0, 0.3, 0.35, 0.4]
