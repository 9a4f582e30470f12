module: earmark.acoustic.union
description: >-
  The union of the lattices of models on one tree. Its transcript is their MBR combination, and
  searching it is lattice-level fusion.
options:
  lattices_of: {description: The models., type: array, minItems: 2, items: {type: string}, names: models}
  lm_weight: {description: For every model., type: number, minimum: 5, default: 12}
  offsets:
    description: Added to the LM weight, one for each model.
    type: array
    items: {type: number, exclusiveMinimum: -5}
    default: []
