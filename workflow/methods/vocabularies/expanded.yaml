module: earmark.vocabulary.expanded
description: Adds the likeliest new sequences of syllables, spelt by a P2G model, as unigrams.
options:
  base: {description: The vocabulary to build on., type: string, names: vocabularies, default: words}
  size: {description: New entries., type: integer, minimum: 1, default: 200000}
  order: {description: Of the syllable n-gram., type: integer, minimum: 1, default: 3}
  least_units: {description: Shorter pronunciations are left out., type: integer, minimum: 1, default: 3}
  spellings:
    description: Of one pronunciation, at most. They stop once they hold 80% of its probability.
    type: integer
    minimum: 1
    default: 3
  mass:
    description: The unigram probability that new words share. null tunes it on dev.
    type: [number, "null"]
    exclusiveMinimum: 0
    exclusiveMaximum: 1
    default: null
