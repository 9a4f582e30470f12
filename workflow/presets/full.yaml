# A speaker-adapted GMM, searched for whole words.
systems:
  sat: {model: sat, vocabulary: words, search: words}
