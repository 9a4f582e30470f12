# Other ways to use the encoder, beside the one in standard. With a little train and a real dev:
#   earmark run RUN --configfile benchmarks/encoder.yaml
encoder: {copies: 0}
models:
  ctc: {type: network, inputs: [encoder], ctc: 1}
  extractor: {type: network, inputs: [encoder], bottleneck: 26}
  tandem: {type: tandem, network: extractor}
systems:
  tdnn_proxies: {model: tdnn, vocabulary: words, search: similar}
  tdnn_parts: {model: tdnn, vocabulary: parts, search: similar, merge: none}
  tdnn_posteriors: {model: tdnn, vocabulary: parts, search: posteriors, source: model}
  ctc_parts: {model: ctc, vocabulary: parts, search: similar, merge: none}
  tandem_parts: {model: tandem, vocabulary: parts, search: similar, merge: none}
  sat_parts: {model: sat, vocabulary: parts, search: similar, merge: none}
combinations:
  fused: {type: learnt, members: [tdnn_proxies, tdnn_parts, tdnn_posteriors]}
  fused_with_plp: {type: learnt, members: [tdnn_proxies, tdnn_parts, tdnn_posteriors, sat_parts]}
