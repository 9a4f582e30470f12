module: earmark.vocabulary.generated
description: Adds the words and n-grams of text that a recurrent model of train's characters writes.
options:
  base: {description: The vocabulary to build on., type: string, names: vocabularies, default: words}
  words: {description: Of text to generate., type: integer, minimum: 1, default: 500000}
  size:
    description: New words to keep, the commonest first.
    type: integer
    minimum: 1
    default: 150000
  cutoffs:
    description: The least count that a generated n-gram of each order needs.
    type: array
    items: {type: integer, minimum: 1}
    default: [1, 3, 3]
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
    default: 0.1
  learning_rate: {description: Adam's., type: number, exclusiveMinimum: 0, default: 0.01}
