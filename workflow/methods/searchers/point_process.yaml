module: earmark.search.point_process
description: The point-process model, on events picked from unit posteriors. Its index is the smallest.
options:
  source:
    description: Take unit posteriors from the lattices, or straight from the model (for networks).
    enum: [lattices, model]
    default: lattices
  lm_weight: {description: For posteriors from lattices., type: number, exclusiveMinimum: 0, default: 12}
  posterior_scale: {description: Multiplies all their costs., type: number, exclusiveMinimum: 0, default: 0.5}
