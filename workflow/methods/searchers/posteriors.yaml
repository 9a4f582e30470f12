module: earmark.search.posterior_decoder
description: A chain of the keyword's units, followed through smoothed unit posteriors.
options:
  source:
    description: Take unit posteriors from the lattices, or straight from the model (for networks).
    enum: [lattices, model]
    default: lattices
  lm_weight: {description: For posteriors from lattices., type: number, exclusiveMinimum: 0, default: 12}
  posterior_scale: {description: Multiplies all their costs., type: number, exclusiveMinimum: 0, default: 0.5}
  start_threshold: {description: The first unit's posterior that starts a match., type: number, minimum: 0, default: 0.05}
  beam_threshold: {description: The mean posterior under which a match is dropped., type: number, minimum: 0, default: 0.5}
  hit_threshold: {description: The mean posterior that a whole match needs., type: number, minimum: 0, default: 0.5}
