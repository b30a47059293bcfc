# Written by `robust fit`. The attributes and their levels are:
#   Fee: [High, Low, Medium]
#   Rebate: [High, Low, None]
#   Bank: [A, B]
market:
  partworths: partworths.csv
  # The product competes with the survey's none option, and with any competitors named here.
  competitors:
    # - {name: Rival, levels: {Fee: High, Rebate: High, Bank: A}}
# rules:
#   - {allow: {Fee: [High, Low]}}
uncertainty:                    # remove this section for the nominal problem
  set: joint
  budget_per_type: 1            # how many of the product's partworths may fall, on average over the types
  deviations: deviations.csv    # standard errors
  multiplier: 1                 # by how many deviations a partworth falls
