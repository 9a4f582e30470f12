module: earmark.vocabulary.words
description: The words of train and of `lm.extra_text`, with the n-gram that `lm` describes.
options: {}
