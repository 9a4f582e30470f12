# The vocabularies side by side, with the GMM:
#   earmark run RUN --configfile benchmarks/methods.yaml
#   python benchmarks/results.py RUN benchmarks/methods.yaml
preset: quick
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
