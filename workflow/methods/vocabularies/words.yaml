module: earmark.vocabulary.words
description: The words of train and of `lm.extra_text`, with the n-gram that `lm` describes.
refits: true
options:
  spell_unknown:
    description: Take a new word as one unknown word, by a model of the lexicon's sounds.
    type: boolean
    default: false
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
    default: 0.7
