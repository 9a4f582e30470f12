# Every search method and combination side by side, with a network trained for a short time:
#   earmark run RUN --configfile benchmarks/methods.yaml
#   python benchmarks/results.py RUN benchmarks/methods.yaml
models:
  tdnn: {epochs: 5}
  union: {type: union, lattices_of: [sat, tdnn]}
vocabularies:
  expanded: {type: expanded}
  classes: {type: classes, base: expanded}
  class_ngrams: {type: class_ngrams, base: expanded}
  recurrent: {type: recurrent, base: classes}
  generated: {type: generated}
systems:
  sat: {search: words}
  sat_expanded: {vocabulary: expanded, search: words}
  sat_classes: {vocabulary: classes, search: words}
  sat_class_ngrams: {vocabulary: class_ngrams, search: words}
  sat_recurrent: {vocabulary: recurrent, search: words}
  sat_generated: {vocabulary: generated, search: words}
  sat_proxies: {search: similar}
  sat_slots: {search: similar, merge: slots}
  sat_expanded_proxies: {vocabulary: expanded, search: similar}
  sat_units: {search: similar, merge: units, expansions: 20, lm_scale: 0, known: cascade}
  sat_parts: {vocabulary: parts, search: similar, merge: none}
  sat_posteriors: {vocabulary: parts, search: posteriors}
  sat_events: {vocabulary: parts, search: point_process}
  tdnn: {model: tdnn, search: words}
  tdnn_proxies: {model: tdnn, search: similar}
  tdnn_parts: {model: tdnn, vocabulary: parts, search: similar, merge: none}
  tdnn_posteriors: {model: tdnn, vocabulary: parts, search: posteriors, source: model}
  union: {model: union, search: words}
combinations:
  fused: {type: learnt, members: [sat_proxies, sat_parts, tdnn_proxies, tdnn_parts, tdnn_posteriors]}
  power_mean: {type: formula, members: &parts [sat_parts, tdnn_parts]}
  merged: {type: formula, formula: merge, members: *parts}
  comb_mnz: {type: formula, formula: comb_mnz, members: *parts}
  learnt: {type: learnt, members: *parts}
  with_events: {type: formula, members: [sat_proxies, sat_events]}
final: fused
