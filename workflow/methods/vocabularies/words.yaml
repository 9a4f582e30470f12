module: earmark.vocabulary.words
description: The words of train and of `lm.extra_text`, with the n-gram that `lm` describes.
options:
  spell_unknown:
    description: Take a new word as one unknown word, by a model of the lexicon's sounds.
    type: boolean
    default: false
