"""A model of how words sound, with which a graph can take a new word as one `<unk>`.

Without it a good acoustic model spells each new word out of several short known ones.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from kaldi_bridge.lang import ENDS_WORD, Lang

_HISTORY = 2  # phones


def spelling_arcs(lang: Lang) -> Iterator[tuple[int, int, float, int | None]]:
    """The source, phone, cost and target of each arc, from state 0. A word ends at target None.

    The n-grams of the lexicon are not smoothed. So every path is a well-formed word, and the
    graph stays small; an unseen sequence is taken as the nearest seen one.
    """
    followers: dict[tuple[int, ...], Counter[int]] = defaultdict(Counter)
    for phones in (one for variants in lang.pronunciations.values() for one in variants):
        if phones[0] not in lang.phones.silence:
            for place, phone in enumerate(phones):
                followers[phones[:place][-_HISTORY:]][phone] += 1
    states = {history: number for number, history in enumerate(followers)}
    for history, counts in followers.items():
        for phone, count in counts.items():
            ends = lang.phones.boundaries[phone] in ENDS_WORD
            target = None if ends else states[(*history, phone)[-_HISTORY:]]
            yield states[history], phone, math.log(counts.total() / count), target
