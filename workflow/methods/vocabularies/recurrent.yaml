module: earmark.vocabulary.recurrent
description: Rescores the base's lattices with an LSTM of words, interpolated with its model on dev.
rescores: true
options:
  base: {description: The vocabulary to build on., type: string, names: vocabularies, default: words}
  order:
    description: Paths that share their last `order - 1` words share a lattice state.
    type: integer
    minimum: 3
    default: 3
  beam:
    description: Paths this much worse than the best are kept, but may get a better path's history.
    type: number
    minimum: 0
    default: 5.0
  shortlist:
    description: Words that the network predicts, at most. The rest share one output.
    type: integer
    minimum: 1
    default: 10000
  width: {description: Of the embeddings and the LSTM., type: integer, minimum: 1, default: 128}
  epochs:
    description: At most. Training stops once three have done worse on dev.
    type: integer
    minimum: 1
    default: 20
  dropout:
    description: Of the LSTM's inputs and outputs.
    type: number
    minimum: 0
    exclusiveMaximum: 1
    default: 0.5
  learning_rate: {description: Adam's., type: number, exclusiveMinimum: 0, default: 0.005}
