# A network, decoded with whole words and with parts of words. The GMM is only a baseline here:
# fusing its hits too adds under 0.01 to dev TWV, and doubles the decoding of new audio.
vocabularies:
  words: {spell_unknown: true}
systems:
  sat: {model: sat, vocabulary: words, search: words}
  tdnn: {model: tdnn, vocabulary: words, search: words}
  tdnn_proxies: {model: tdnn, vocabulary: words, search: similar}
  tdnn_parts: {model: tdnn, vocabulary: parts, search: similar, merge: none}
  tdnn_posteriors: {model: tdnn, vocabulary: parts, search: posteriors, source: model}
combinations:
  fused: {type: learnt, members: [tdnn_proxies, tdnn_parts, tdnn_posteriors]}
