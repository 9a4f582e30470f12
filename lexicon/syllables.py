"""Syllables for pronunciations that mark none, from the way units follow each other."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from lexicon.entries import Pronunciation, Unit

Syllable = tuple[Unit, ...]

_LEAST_ONSET_SHARE = 0.001  # of words; rarer beginnings are loans and slips
# Named outright, since the second half of a digraph, as in `ng`, keeps a vowel's company.
_CONSONANTS = frozenset("bcdfghjklmnpqrstvxz")


def syllabify(pronunciations: Sequence[Pronunciation]) -> list[list[Syllable]]:
    """Each one's syllables: as marked, or else a vowel each, with the longest onset words have."""
    words = [tuple(unit.root for unit in one.units) for one in pronunciations]
    vowels = find_vowels(words)
    nuclei = [[n for n, root in enumerate(word) if root in vowels] for word in words]
    counts = Counter(
        word[: places[0]] for word, places in zip(words, nuclei, strict=True) if places
    )
    onsets = {onset for onset, count in counts.items() if count >= _LEAST_ONSET_SHARE * len(words)}

    def start(word: tuple[str, ...], before: int, vowel: int) -> int:
        # One consonant can always begin a syllable, even if it begins no word.
        single = max(before + 1, vowel - 1)
        return next((n for n in range(before + 1, single) if word[n:vowel] in onsets), single)

    syllabified = []
    for one, word, places in zip(pronunciations, words, nuclei, strict=True):
        starts = one.syllables or (0, *(start(word, *pair) for pair in pairwise(places)))
        syllabified.append([one.units[a:b] for a, b in pairwise((*starts, len(word)))])
    return syllabified


def find_vowels(words: Sequence[Sequence[str]]) -> set[str]:
    """Sukhotin's method, which needs no alphabet: vowels mostly stand beside consonants."""
    roots = sorted({root for word in words for root in word})
    numbers = {root: number for number, root in enumerate(roots)}
    contacts = np.zeros((len(roots), len(roots)))
    for (left, right), count in Counter(p for word in words for p in pairwise(word)).items():
        if left != right:
            contacts[numbers[left], numbers[right]] += count
    contacts += contacts.T
    # Move the root that gains most contacts across the divide, until none gains any.
    sides, free = np.ones(len(roots)), np.array([root not in _CONSONANTS for root in roots])
    while (gains := free * sides * (contacts @ sides)).max(initial=0) > 0:
        sides[gains.argmax()] *= -1
    return {root for root, side in zip(roots, sides, strict=True) if side < 0}
