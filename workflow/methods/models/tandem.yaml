module: earmark.acoustic.tandem
description: A speaker-adapted GMM on a bottleneck and the base's features, decorrelated together.
adapts: true
options:
  network: {description: A network that has a bottleneck., type: string, names: models}
  base:
    description: The GMM that gives the tree, the alignments and the projected PLP and pitch.
    type: string
    default: sat
    names: models
  gaussians:
    description: In all. null is as many as the base has.
    type: [integer, "null"]
    minimum: 1
    default: null
