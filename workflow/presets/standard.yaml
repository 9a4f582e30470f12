# A network on a pretrained encoder, decoded with whole words and with parts of words. The GMM is
# only a baseline here: fusing its hits adds little, and doubles the decoding of new audio.
models:
  tdnn: {inputs: [encoder], phone_share: 0.35}
self_training: {hours: 3}
vocabularies:
  words: {spell_unknown: true}
  parts: {recurrent: 0.55}
systems:
  sat: {model: sat, vocabulary: words, search: words}
  tdnn: {model: tdnn, vocabulary: words, search: words}
  tdnn_proxies: {model: tdnn, vocabulary: words, search: similar}
  tdnn_parts: {model: tdnn, vocabulary: parts, search: similar, merge: none}
  tdnn_posteriors: {model: tdnn, vocabulary: parts, search: posteriors, source: model}
combinations:
  fused: {type: learnt, members: [tdnn_proxies, tdnn_parts, tdnn_posteriors]}
