module: earmark.vocabulary.classes
description: >-
  Rescores the base's lattices with three class models of spelling, a skip bigram and a trigram
  with count-dependent discounts, interpolated with the base's model on dev.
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
