"""Words to be predicted, each after a whole history. Texts and lattices both come to this."""

from typing import NamedTuple

import numpy as np

from lm.model import ABSENT
from lm.symbols import BOS_ID, Ids


class Events(NamedTuple):
    """Histories form trees, in which a parent comes before its children and each root is `<s>`."""

    parent: Ids  # of each history: the one that lacks its last word, or ABSENT
    last: Ids  # of each history: that word
    history: Ids  # of each event
    word: Ids  # of each event

    @classmethod
    def of_text(cls, tokens: Ids, skipped: int = BOS_ID) -> "Events":
        """The tokens of a text that `Symbols.encode` made, less `<s>` and any `skipped` word."""
        places = np.arange(len(tokens), dtype=np.int32)
        predicted = places[(tokens != BOS_ID) & (tokens != skipped)]
        parent = np.where(tokens == BOS_ID, ABSENT, places - 1)
        return cls(parent, tokens, predicted - 1, tokens[predicted])

    def grams(self, order: int) -> Ids:
        """Each event as an n-gram, left-padded with ABSENT."""
        grams = np.full((len(self.word), order), ABSENT, np.int32)
        grams[:, -1], history = self.word, self.history
        for column in reversed(range(order - 1)):
            grams[:, column] = np.where(history == ABSENT, ABSENT, self.last[history])
            history = np.where(history == ABSENT, ABSENT, self.parent[history])
        return grams
