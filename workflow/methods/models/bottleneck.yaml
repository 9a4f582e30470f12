module: earmark.acoustic.bottleneck
description: Features for an SGMM or a network, from a bottleneck and the base's adapted features.
options:
  network: {description: A network that has a bottleneck., type: string, names: models}
  base: {description: Gives the adapted features., type: string, default: sat, names: models}
  splice: {description: Frames on each side that LDA sees., type: integer, minimum: 0, default: 1}
  lda_dim: {description: Dimensions that LDA keeps., type: integer, minimum: 2, default: 60}
