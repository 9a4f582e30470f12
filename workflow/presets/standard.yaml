# Adds a network, and fuses it with the GMM.
systems:
  sat: {model: sat, vocabulary: words, search: words}
  sat_proxies: {model: sat, vocabulary: words, search: similar}
  sat_parts: {model: sat, vocabulary: parts, search: similar, merge: none}
  tdnn: {model: tdnn, vocabulary: words, search: words}
  tdnn_proxies: {model: tdnn, vocabulary: words, search: similar}
  tdnn_parts: {model: tdnn, vocabulary: parts, search: similar, merge: none}
  tdnn_posteriors: {model: tdnn, vocabulary: parts, search: posteriors, source: model}
combinations:
  fused: {type: learnt, members: [sat_proxies, sat_parts, tdnn_proxies, tdnn_parts, tdnn_posteriors]}
