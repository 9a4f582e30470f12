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
    description: One for each member; only their ratios matter. null weights them equally.
    type: [array, "null"]
    items: {type: number, minimum: 0}
    default: null
