"""A recurrent model over a vocabulary of any size, most of which it has never seen."""

from collections import Counter

import numpy as np

from lm.events import Events
from lm.model import Floats, NgramModel, log10
from lm.recurrent import RecurrentModel
from lm.symbols import Sentences, Symbols


def shortlist(base: NgramModel, text: Sentences, most: int) -> Symbols:
    """The commonest words of `base` that the text repeats. The rest teach the network `<unk>`."""
    counts = Counter(word for sentence in text for word in sentence if word in base.symbols.ids)
    return Symbols(word for word, count in counts.most_common(most) if count > 1)


class ShortlistModel:
    """Words outside the network's shortlist share its `<unk>` as their unigrams in `base` do."""

    def __init__(self, base: NgramModel, network: RecurrentModel):
        self._network, known = network, network.symbols
        self._ids = np.array(
            [known.ids.get(name, known.unknown_id) for name in base.symbols.names], np.int32
        )
        totals = np.bincount(self._ids, base.unigram_probs)
        self._log10_shares = log10(base.unigram_probs / totals[self._ids])

    def log10_probs(self, events: Events) -> Floats:
        """The events are in the symbols of `base`."""
        listed = events._replace(last=self._ids[events.last], word=self._ids[events.word])
        return self._network.log10_probs(listed) + self._log10_shares[events.word]
