module: earmark.fusion.learnt
description: >-
  A logistic model of the members' scores and ranks and the keyword's length, cross-validated on
  dev. Its score is the probability that the hit is right. With one member it only calibrates.
options:
  members: {description: The systems to combine., type: array, minItems: 1, uniqueItems: true, items: {type: string}, names: systems}
