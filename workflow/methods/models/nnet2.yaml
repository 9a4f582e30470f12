module: earmark.acoustic.nnet2
description: Kaldi's nnet2 p-norm network, trained with cross-entropy by natural gradient.
engine: kaldi
programs: [ali-to-pdf, nnet-get-feature-transform, nnet-get-egs, nnet-copy-egs, nnet-shuffle-egs,
  nnet-init, nnet-am-init, nnet-insert, nnet-am-copy, nnet-train-simple, nnet-train-parallel,
  nnet-am-average, nnet-am-compute, nnet-adjust-priors, nnet-latgen-faster]
options:
  base:
    description: Gives the tree, the alignments and the adapted features.
    type: string
    default: sat
    names: models
  layers: {description: Hidden layers., type: integer, minimum: 1, default: 3}
  width:
    description: P-norm outputs in a layer. null follows the hours of speech (200 for three).
    type: [integer, "null"]
    minimum: 2
    default: null
  group: {description: Units under each p-norm., type: integer, minimum: 1, default: 5}
  splice: {description: Frames seen on each side., type: integer, minimum: 0, default: 4}
  epochs: {description: Passes over the speech., type: integer, minimum: 1, default: 12}
  learning_rates:
    description: The first and the last; those between fall geometrically.
    type: array
    items: {type: number, exclusiveMinimum: 0}
    minItems: 2
    maxItems: 2
    default: [0.004, 0.0005]
  minibatch: {description: Frames in an update., type: integer, minimum: 1, default: 256}
