"""Words that a language could have: likely sequences of its syllables, spelt by a P2G model."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from lexicon.conversion import P2G
from lexicon.entries import Lexicon, Unit, spelt_entries
from lexicon.syllables import syllabify
from lm.likeliest import likeliest_sentences
from lm.ngram import estimate

_FIRST_BATCH, _LARGEST_BATCH = 1_000, 50_000


class NewEntry(NamedTuple):
    word: str
    units: tuple[Unit, ...]
    probability: float  # of the syllables, times that of this spelling of them


def expand(
    lexicon: Lexicon,
    known: Lexicon | None = None,
    *,
    order: int = 3,
    least_units: int = 3,
    spellings: int = 3,
) -> Iterator[NewEntry]:
    """Entries like the lexicon's, the likeliest pronunciation first. Take as many as are wanted.

    None has the spelling or the pronunciation of a word of `known`, by default the lexicon itself.
    """
    known = lexicon if known is None else known
    speller = P2G.train(lexicon)
    code = speller.code
    syllabified = syllabify([one for _, one in spelt_entries(lexicon)])
    text = [[code.encode(syllable) for syllable in syllables] for syllables in syllabified]
    seen = {code.encode(one.units) for _, one in spelt_entries(known)}

    def new_pronunciations() -> Iterator[tuple[str, float]]:
        model, longest = estimate(text, order), max(map(len, text))
        for syllables, probability in likeliest_sentences(model, longest):
            sounds = "".join(syllables)
            # The same sounds may come again, divided differently.
            if len(sounds) >= least_units and sounds not in seen:
                seen.add(sounds)
                yield sounds, probability

    candidates, size = new_pronunciations(), _FIRST_BATCH
    while batch := dict(islice(candidates, size)):
        for sounds, guesses in zip(batch, speller.spell(list(batch), spellings), strict=True):
            units = code.decode(sounds)
            for word, share in guesses:
                if word not in known:
                    yield NewEntry(word, units, batch[sounds] * share)
        size = min(2 * size, _LARGEST_BATCH)
