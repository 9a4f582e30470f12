"""What a decoder can say: a lexicon with its language model. One module a type."""
