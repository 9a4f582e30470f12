module: earmark.acoustic.sgmm
description: A subspace GMM with speaker vectors and a larger tree of its own.
own_tree: true
adapts: true
options:
  base: {description: Gives the first alignments., type: string, default: sat, names: models}
  features:
    description: The model whose features it sees, such as a bottleneck model. null is the base.
    type: [string, "null"]
    default: null
    names: models
  leaves:
    description: Tied states. null follows the hours of speech (2,500 for three).
    type: [integer, "null"]
    minimum: 1
    default: null
  substates:
    description: In all. null follows the hours of speech (6,000 for three).
    type: [integer, "null"]
    minimum: 1
    default: null
  ubm_gaussians:
    description: Full-covariance Gaussians that all states share. null follows the hours (256 for three).
    type: [integer, "null"]
    minimum: 2
    default: null
  iterations: {description: Of re-estimation., type: integer, minimum: 4, default: 14}
