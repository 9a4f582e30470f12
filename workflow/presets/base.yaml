# What every preset builds on. Only the entries that a preset's systems need are ever made.
# Forced alignment uses `sat`, and speaker adaptation uses `words`.
models:
  sat: {type: gmm}
  tdnn: {type: network}
vocabularies:
  words: {type: words}
  parts: {type: subwords}
self_training: {hours: 0}
