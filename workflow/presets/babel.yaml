# The system of Trmal et al. (2014): three acoustic models, decoded with an expanded lexicon and
# searched with proxies, and the point-process model, under a weighted power mean.
models:
  sgmm: {type: sgmm}
  sgmm_mmi: {type: sgmm_mmi, base: sgmm}
  dnn: {type: network, architecture: pnorm, inputs: [adapted], epochs: 8, masking: false}
  extractor: {type: network, width: 144, layers: 4, epochs: 8, bottleneck: 42, masking: true}
  bnf: {type: bottleneck, network: extractor}
  bnf_sgmm: {type: sgmm, features: bnf}
  # Scores spread out more over its 60 features than over the usual 40.
  bnf_sgmm_mmi: {type: sgmm_mmi, base: bnf_sgmm, decode: {acoustic_scale: 0.06}}
vocabularies:
  expanded: {type: expanded}
systems:
  sgmm: {model: sgmm_mmi, vocabulary: expanded, search: similar}
  dnn: {model: dnn, vocabulary: expanded, search: similar}
  bnf: {model: bnf_sgmm_mmi, vocabulary: expanded, search: similar}
  events: {model: dnn, vocabulary: expanded, search: point_process}
combinations:
  combined: {type: formula, formula: power_mean, members: [sgmm, dnn, bnf, events]}

with_kaldi:  # amends the above where `engine` is kaldi
  models:
    dnn: {type: nnet2}
