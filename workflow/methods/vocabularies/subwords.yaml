module: earmark.vocabulary.subwords
description: >-
  Parts of words, learnt by sentencepiece, with a longer n-gram. It can say any word. Its lattices
  are labelled with units, so search them with any method but `words`.
options:
  pieces:
    description: How many pieces longer than one unit. 0 gives a model of single units.
    type: integer
    minimum: 0
    default: 300
  order: {description: Of the n-gram., type: integer, minimum: 1, maximum: 8, default: 4}
  cutoffs:
    description: The least count of an n-gram of each order. The last applies to higher orders too.
    type: array
    minItems: 1
    items: {type: integer, minimum: 1}
    default: [1, 1, 1, 2]
