module: earmark.fusion.fixed
description: Aligned hits combined by a formula, tuned apart for known and unknown keywords.
options:
  members: {description: The systems to combine., type: array, minItems: 1, uniqueItems: true, items: {type: string}, names: systems}
  formula:
    description: >-
      The weighted power mean with its power and weights tuned on dev, plain merging before
      sum-to-one, CombMNZ weighted by each member's dev MTWV, or a cascade, in which a keyword
      has the hits of the first member that finds any.
    enum: [power_mean, merge, comb_mnz, cascade]
    default: power_mean
  normalise:
    description: Applied to each member's scores before the power mean.
    enum: [none, sto, kst]
    default: none
