module: earmark.acoustic.discriminative
description: A GMM trained further on lattices of train, decoded with a unigram.
options:
  base: {description: The GMM or tandem model to start from., type: string, default: sat, names: models}
  criterion: {description: Boosted MMI or minimum phone error., enum: [bmmi, mpe], default: bmmi}
  boost:
    description: How much boosted MMI favours a rival for each frame in a wrong phone.
    type: number
    minimum: 0
    default: 0.1
  iterations: {description: Of extended Baum-Welch., type: integer, minimum: 1, default: 4}
  smoothing:
    description: I-smoothing, as frames of the previous iteration's Gaussian.
    type: number
    minimum: 0
    default: 50
  fmpe_iterations:
    description: Of training the features by the same criterion first, as fMPE does.
    type: integer
    minimum: 0
    default: 0
  fmpe_gaussians:
    description: By whose posteriors fMPE tells where a frame lies.
    type: integer
    minimum: 2
    default: 64
  fmpe_step:
    description: How far an iteration of fMPE moves the features, in deviations of the GMM.
    type: number
    exclusiveMinimum: 0
    default: 0.05
  beam: {description: For the lattices of train., type: number, exclusiveMinimum: 0, default: 11}
  lattice_beam: {description: For the lattices of train., type: number, exclusiveMinimum: 0, default: 6}
  max_active: {description: For the lattices of train., type: integer, minimum: 1, default: 3000}
