module: earmark.acoustic.adapted
description: A GMM adapted once more to each speaker, on a first pass's hypotheses.
adapts: true
options:
  base: {description: "A gmm, tandem or discriminative model.", type: string, default: sat, names: models}
  transforms:
    description: CMLLR moves the features. MLLR then moves the means of speech, and those of silence.
    type: array
    items: {enum: [cmllr, mllr]}
    minItems: 1
    uniqueItems: true
    default: [cmllr, mllr]
  first_pass:
    description: The model, on the same tree, that gives the hypotheses. null is the base.
    type: [string, "null"]
    default: null
    names: models
  first_pass_vocabulary:
    description: What the first pass decodes with, and so what rescores it. null is `words`.
    type: [string, "null"]
    default: null
    names: vocabularies
