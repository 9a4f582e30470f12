module: earmark.vocabulary.class_ngrams
description: The interpolation of `classes` as an ARPA model, which the graph holds.
options:
  base: {description: The vocabulary to build on., type: string, names: vocabularies, default: words}
  sample:
    description: Tokens of random text, whose common n-grams are stored beside those of train.
    type: integer
    minimum: 0
    default: 500000
  least_count:
    description: Times that a sampled n-gram must come up to be stored.
    type: integer
    minimum: 1
    default: 3
