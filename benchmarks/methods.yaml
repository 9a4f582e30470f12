# Vocabularies and searches side by side, on standard's network without the encoder or rescoring:
#   earmark run RUN --configfile benchmarks/methods.yaml
#   python benchmarks/results.py RUN benchmarks/methods.yaml
preset: standard
encoder: {name: null}
models:
  tdnn: {phone_share: 0}
vocabularies:
  parts: {recurrent: 0}
  expanded: {type: expanded}
  classes: {type: classes, base: expanded}
  morphs: {type: subwords, segmenter: morfessor}
systems:
  words: {model: tdnn, search: words}
  tdnn_proxies: {model: tdnn, search: similar}
  expanded: {model: tdnn, vocabulary: expanded, search: words}
  classes: {model: tdnn, vocabulary: classes, search: words}
  expanded_proxies: {model: tdnn, vocabulary: expanded, search: similar}
  morphs: {model: tdnn, vocabulary: morphs, search: similar, merge: none}
  tdnn_parts: {model: tdnn, vocabulary: parts, search: similar, merge: none}
  tdnn_posteriors: {model: tdnn, vocabulary: parts, search: posteriors, source: model}
  lattice_posteriors: {model: tdnn, vocabulary: parts, search: posteriors, source: lattices}
  events: {model: tdnn, vocabulary: parts, search: point_process, source: model}
combinations:
  cascade: {type: formula, formula: cascade, members: [words, morphs]}
  with_events: {type: formula, members: [tdnn_proxies, events]}
  fused: {type: learnt, members: [tdnn_proxies, tdnn_parts, tdnn_posteriors]}
