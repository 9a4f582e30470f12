"""Bounds on what Kaldi's files may hold. docs/limits.md lists them."""

# Tables are sized by the highest id, so one damaged id could ask for gigabytes.
MOST_WORDS = 1 << 24
MOST_PDFS = MOST_PHONES = 1 << 20

LARGEST_COST = 1e12  # beyond it, rounding in sums of costs spoils posteriors
DEEPEST_TREE = 400  # trees are walked by recursion
LONGEST_TOKEN = 1024  # bytes
