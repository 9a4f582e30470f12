module: earmark.search.similar
description: >-
  Whatever sounds like the keyword, under unit confusions learnt on dev. In word lattices the
  matches are proxy words; in subword lattices they are any division of the keyword.
options:
  merge:
    description: >-
      Where a match may pass between lattice paths: nowhere, where words end together, between the
      slots of a confusion network, or where any units end together (a plain unit index).
    enum: [none, words, slots, units]
    default: words
  known:
    description: >-
      How keywords of the vocabulary are searched: as exact words, as exact words and then like
      the rest if that finds nothing, or like the rest.
    enum: [exact, cascade, similar]
    default: similar
  expansions:
    description: Look only for this many likeliest mishearings. null weighs all that survive pruning.
    type: [integer, "null"]
    minimum: 1
    default: null
  lm_scale:
    description: Multiplies the graph's costs in the index of units. 0 leaves only the acoustics.
    type: number
    minimum: 0
    default: 1.0
