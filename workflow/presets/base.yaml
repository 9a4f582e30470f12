# What every preset builds on. Forced alignment uses `sat`, and speaker adaptation uses `words`.
models:
  sat: {type: gmm}
vocabularies:
  words: {type: words}
combinations: {}
