module: earmark.vocabulary.subwords
description: >-
  Parts of words, or morphs, with a longer n-gram. It can say any word. Its lattices
  are labelled with units, so search them with any method but `words`.
refits: true
options:
  segmenter:
    description: What learns the parts. Morfessor's are morphs, and it chooses their number.
    enum: [sentencepiece, morfessor]
    default: sentencepiece
  segmentation:
    description: A file of words and their morphs, to use in place of a `segmenter`.
    type: [string, "null"]
    default: null
    path: true
  pieces:
    description: How many of sentencepiece's are longer than one unit. 0 gives single units; null follows the text, up to 300.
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
  recurrent:
    description: The share of the lattices' language scores that two LSTMs of units replace. 0 trains none.
    type: number
    minimum: 0
    maximum: 1
    default: 0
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
