module: earmark.vocabulary.subwords
description: >-
  Parts of words, learnt by sentencepiece, with a longer n-gram. It can say any word. Its lattices
  are labelled with units, so search them with any method but `words`.
refits: true
options:
  pieces:
    description: How many pieces longer than one unit. 0 gives single units; null follows the text, up to 300.
    type: [integer, "null"]
    minimum: 0
    default: null
  order: {description: Of the n-gram., type: integer, minimum: 1, maximum: 8, default: 4}
  cutoffs:
    description: The least count of an n-gram of each order. The last applies to higher orders too.
    type: array
    minItems: 1
    items: {type: integer, minimum: 1}
    default: [1, 1, 1, 2]
  teacher:
    description: A model whose transcripts of the untranscribed speech are added, if dev gains.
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
  confidence:
    description: The posterior that a new word must reach somewhere in those transcripts.
    type: number
    minimum: 0
    maximum: 1
    default: 0
