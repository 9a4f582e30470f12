module: earmark.acoustic.gmm
description: Monophones, tied triphones, LDA+MLLT, then speaker-adaptive training with fMLLR.
own_tree: true
adapts: true
options:
  leaves:
    description: Tied states. null follows the hours of speech (1,200 for three).
    type: [integer, "null"]
    minimum: 1
    default: null
  gaussians:
    description: In all. null follows the hours of speech (15,000 for three).
    type: [integer, "null"]
    minimum: 1
    default: null
  tree_roots:
    description: A tree for each phone, or one for each HMM state position, shared by all phones.
    enum: [phone, position]
    default: phone
  iterations:
    description: Of each triphone stage. Monophones get half as many again.
    type: integer
    minimum: 4
    default: 20
  splice: {description: Frames on each side that LDA sees., type: integer, minimum: 1, default: 3}
  lda_dim: {description: Dimensions that LDA keeps., type: integer, minimum: 2, default: 40}
  boost_silence:
    description: Multiplies the likelihood of silence while aligning.
    type: number
    exclusiveMinimum: 0
    default: 1.25
