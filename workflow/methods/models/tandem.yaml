module: earmark.acoustic.tandem
description: A GMM on a network's bottleneck, beside PLP and pitch.
adapts: true
options:
  network: {description: A network that has a bottleneck., type: string, names: models}
  base:
    description: The GMM that gives the tree and the alignments.
    type: string
    default: sat
    names: models
  gaussians:
    description: In all. null is as many as the base has.
    type: [integer, "null"]
    minimum: 1
    default: null
  projection:
    description: >-
      lda joins the bottleneck to the base's projected features, and decorrelates them together.
      hlda joins it, semi-tied, to cepstra and their differences reduced by HLDA, and to pitch.
    enum: [lda, hlda]
    default: lda
  gaussianise:
    description: Warp each feature of each speaker to a normal distribution.
    type: boolean
    default: false
  speaker_adaptive:
    description: Train and decode with a CMLLR transform for each speaker.
    type: boolean
    default: true
  first_pass:
    description: >-
      The model, on the same tree, whose hypotheses a new speaker's transform is estimated on. null
      decodes twice with this one, first unadapted.
    type: [string, "null"]
    default: null
    names: models
  first_pass_vocabulary:
    description: What the first pass decodes with, and so what rescores it. null is `words`.
    type: [string, "null"]
    default: null
    names: vocabularies
