module: earmark.acoustic.sgmm_mmi
description: An SGMM trained further by boosted MMI, against lattices from a unigram model.
options:
  base: {description: A model of type sgmm., type: string, default: sgmm, names: models}
  iterations: {description: Of extended Baum-Welch., type: integer, minimum: 1, default: 3}
  hours:
    description: Train on no more speech than this. null is all of it.
    type: [number, "null"]
    exclusiveMinimum: 0
    default: null
  boost:
    description: Favours a rival by this much for each frame of a wrong phone. 0 is plain MMI.
    type: number
    minimum: 0
    default: 0.1
  beam:
    description: For the denominator lattices.
    type: number
    exclusiveMinimum: 0
    default: 10.0
  lattice_beam:
    description: For the denominator lattices.
    type: number
    exclusiveMinimum: 0
    default: 6.0
  max_active: {description: For the denominator lattices., type: integer, minimum: 2, default: 2000}
