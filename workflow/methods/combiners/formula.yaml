module: earmark.fusion.fixed
description: Aligned hits combined by a formula, tuned apart for known and unknown keywords.
options:
  members: {description: The systems to combine., type: array, minItems: 1, uniqueItems: true, items: {type: string}, names: systems}
  formula:
    description: >-
      The weighted power mean with its power and weights tuned on dev, plain merging before
      sum-to-one, or CombMNZ weighted by each member's dev MTWV.
    enum: [power_mean, merge, comb_mnz]
    default: power_mean
  normalise:
    description: Applied to each member's scores before the power mean.
    enum: [none, sto, kst]
    default: none
