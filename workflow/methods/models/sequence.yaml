module: earmark.acoustic.sequence
description: A network trained further on lattices of train, decoded with a unigram.
options:
  base: {description: The network to start from., type: string, names: models}
  criterion:
    description: Raise the expected number of frames in the right state (smbr) or of right phones.
    enum: [smbr, mpe]
    default: smbr
  epochs: {description: Passes over the speech., type: integer, minimum: 1, default: 2}
  patience:
    description: Stop after this many epochs without a gain on the held-out part of train.
    type: integer
    minimum: 1
    default: 2
  learning_rate: {description: At its peak., type: number, exclusiveMinimum: 0, default: 0.0003}
  cross_entropy:
    description: The weight of the frame-level loss beside the criterion.
    type: number
    minimum: 0
    default: 0.01
  beam: {description: For the lattices of train., type: number, exclusiveMinimum: 0, default: 11}
  lattice_beam: {description: For the lattices of train., type: number, exclusiveMinimum: 0, default: 6}
  max_active: {description: For the lattices of train., type: integer, minimum: 1, default: 3000}
