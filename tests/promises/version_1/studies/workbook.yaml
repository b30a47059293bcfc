market:
  partworths: utilities.xlsx
  sheet: Raw
  id_column: Who
  weight_column: Size
  none_column: Walk
  ignore_columns: [Score]
  filter: {Group: [1, 2]}
  exponent: 0.8
  attributes:
    - {name: Bank, levels: [A, B, C], reference: C, coding: effects}
    - {name: Price, columns: [Slope], values: [79, 129, 179], center: 129, per: 100}
    - {name: Range, levels: [Short, Long], tested: [40, 100], values: [40, 70, 100]}
  competitors:
    - {levels: {Bank: B, Price: 99, Range: 55}}
objective: {kind: revenue, margins: {Price: 1}}
uncertainty: {set: product, budget: 1, deviations: utilities.xlsx, sheet: Errors}
