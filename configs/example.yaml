# Which e-bike should we launch? The partworths are simulated: no survey is behind them.
#
#   robust check FILE             shows how this study is understood
#   robust solve FILE             solves it as it stands
#   robust sweep FILE --out DIR   solves every case under `sweep`

market:
  # A row per customer segment, a column per level, and the utility of buying no bike at all.
  partworths: simulated-partworths.csv
  competitors:
    - name: Discounter
      levels: {Price: 1500, Range: 40 km, Motor: Hub, Frame: Step-through, Drive: Chain, Lock: None, Warranty: 1 year}
    - name: Touring brand
      levels: {Price: 2700, Range: 100 km, Motor: Mid-drive, Frame: Diamond, Drive: Chain, Lock: Frame lock, Warranty: 2 years}
    - name: Cargo specialist
      levels: {Price: 2700, Range: 40 km, Motor: Mid-drive, Frame: Cargo, Drive: Chain, Lock: Frame lock, Warranty: 2 years}

rules:
  # A loaded cargo bike needs the stronger motor.
  - {if: {Frame: [Cargo]}, then: {Motor: [Mid-drive]}}
  # The large battery does not fit the folding frame.
  - {not_together: {Frame: Folding, Range: 100 km}}
  # Our dealers sell nothing with a shorter warranty.
  - {allow: {Warranty: [2 years, 5 years]}}
  # The extras must be paid for by the part of the price above 1500.
  - linear:
      Price: {1900: -400, 2300: -800, 2700: -1200}
      Range: {70 km: 200, 100 km: 400}
      Motor: {Mid-drive: 300}
      Frame: {Folding: 100, Cargo: 500}
      Drive: {Belt: 150}
      Lock: {Frame lock: 50, GPS tracker: 150}
      Warranty: {5 years: 150}
    at_most: 0

# Up to 12 partworths, over all segments together, may each be too high by 40% of their size.
uncertainty: {set: joint, budget: 12, relative: 0.4}

solver: {time_limit: 60}

sweep:
  uncertainty.budget: [0, 3, 6, 12, 24]
  uncertainty.relative: [0.2, 0.4]
