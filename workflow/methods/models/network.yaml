module: earmark.acoustic.network
description: A neural network trained with cross-entropy on the alignments of its base.
refits: true
options:
  base:
    description: Gives the tree and the adapted features. A tandem model makes a stacked hybrid.
    type: string
    default: sat
    names: models
  architecture:
    description: The TDNN and the BLSTM run at a third of the frame rate; the rest are feed-forward.
    enum: [tdnn, blstm, pnorm, maxout, sigmoid]
    default: tdnn
  inputs:
    description: >-
      Any of filterbank (40 mel bins and pitch), stored (the `features` section's), adapted (the
      base's), encoder (the pretrained one's), ivector, and supplied (from `feats_scp`).
    type: array
    items: {enum: [filterbank, stored, adapted, encoder, ivector, supplied]}
    minItems: 1
    uniqueItems: true
    default: [filterbank, adapted]
  deltas:
    description: Orders of differences in time that are added to the input `stored`.
    type: integer
    minimum: 0
    maximum: 3
    default: 0
  feats_scp:
    description: Kaldi feats.scp files that hold, between them, every utterance of every set.
    type: array
    items: {type: string}
    default: []
    path: true
  ivector_size: {description: Values in an i-vector., type: integer, minimum: 1, default: 24}
  width:
    description: Units in a layer. null follows the hours of speech (a TDNN has 256 for three).
    type: [integer, "null"]
    minimum: 4
    multipleOf: 2
    default: null
  layers:
    description: Hidden layers. null is 5 for a TDNN (2 on the encoder), 4 for maxout and sigmoid, and 3 for the rest.
    type: [integer, "null"]
    minimum: 1
    default: null
  bottleneck:
    description: Units in a linear layer before the output, for bottleneck and tandem models.
    type: [integer, "null"]
    minimum: 1
    default: null
  epochs:
    description: Passes over the speech. null follows its hours (for three, 8 for a TDNN, 5 on the encoder, and otherwise 20).
    type: [integer, "null"]
    minimum: 1
    default: null
  patience:
    description: Stop after this many epochs without a lower loss on the held-out part of train.
    type: integer
    minimum: 1
    default: 5
  learning_rate: {description: At its peak., type: number, exclusiveMinimum: 0, default: 0.004}
  dropout:
    description: The share of units that a TDNN or BLSTM drops.
    type: number
    minimum: 0
    exclusiveMaximum: 1
    default: 0.1
  speed:
    description: Speed perturbation, as the largest relative change.
    type: number
    minimum: 0
    maximum: 0.5
    default: 0.1
  vtlp:
    description: Vocal tract length perturbation of a filterbank, as the largest relative change.
    type: number
    minimum: 0
    maximum: 0.5
    default: 0.06
  masking:
    description: Hide random spans of time and of inputs, and vary a filterbank's levels. null does so on the encoder, or from 12 epochs up.
    type: [boolean, "null"]
    default: null
  phone_share:
    description: >-
      The share of its lattices' acoustic scores that comes from a second output, for phones out of
      context. That tells apart the tones and the places in a word that the tree ties.
    type: number
    minimum: 0
    exclusiveMaximum: 1
    default: 0
  ctc:
    description: The weight of a CTC loss on letters, beside the frames' cross-entropy.
    type: number
    minimum: 0
    default: 0
  pretrain:
    description: Grow a feed-forward network layer by layer on context-independent targets first.
    type: boolean
    default: true
  ensemble:
    description: Networks trained together, of which one is kept.
    type: integer
    minimum: 1
    default: 1
  ensemble_share:
    description: How much of each target is the ensemble's mean output.
    type: number
    minimum: 0
    exclusiveMaximum: 1
    default: 0.5
  stimulation:
    description: The weight of stimulated training's KL term. Needs sigmoid units and a square width.
    type: number
    minimum: 0
    default: 0
  stimulation_spread:
    description: The deviation of each phone's patch, on a grid whose side is 1.
    type: number
    exclusiveMinimum: 0
    default: 0.15
  stimulation_units:
    description: What tells phones apart on the grid, besides their letter.
    type: array
    items: {enum: [position, attributes]}
    default: []
  teacher:
    description: The model whose decoding of corpus.untranscribed is also trained on.
    type: [string, "null"]
    default: null
    names: models
    only_training: true
  teacher_vocabulary:
    description: What the teacher decodes with. null is `words`.
    type: [string, "null"]
    default: null
    names: vocabularies
    only_training: true
  only_if_better:
    description: Become a copy of the teacher, a network like this one, unless dev has fewer errors.
    type: boolean
    default: false
  confidence:
    description: The posterior that a teacher's frame must pass.
    type: number
    minimum: 0
    exclusiveMaximum: 1
    default: 0.35
  languages:
    description: Run folders of other corpora to train on too, before fine-tuning on this one.
    type: array
    items: {type: string}
    default: []
    path: true
