# The speaker-adapted GMM, decoded with whole words and with parts of words.
systems:
  sat: {model: sat, vocabulary: words, search: words}
  sat_proxies: {model: sat, vocabulary: words, search: similar}
  sat_parts: {model: sat, vocabulary: parts, search: similar, merge: none}
combinations:
  fused: {type: learnt, members: [sat_proxies, sat_parts]}
