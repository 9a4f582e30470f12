module: earmark.search.words
description: Exact words and phrases, by their lattice posteriors. Finds no word outside the vocabulary.
options: {}
