module: earmark.acoustic.joint
description: Decodes once with the weighted log-likelihoods of models that share a tree.
options:
  members:
    description: The models.
    type: array
    items: {type: string}
    minItems: 1
    uniqueItems: true
    names: models
  weights:
    description: One for each member; only their ratios matter. auto tunes them on dev; null is equal.
    type: [array, string, "null"]
    items: {type: number, minimum: 0}
    pattern: ^auto$
    default: auto
