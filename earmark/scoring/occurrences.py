"""Finding where each keyword was really said, by KWSEval's rules."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from earmark.nist.kwlist import KeywordList
from earmark.nist.rttm import Lexeme

_LONGEST_PAUSE = 0.5  # seconds between the words of a phrase
_NEVER_FIRST = ("frag", "fp")


@dataclass(frozen=True)
class Splitting:
    """Compare characters in place of words, for scripts written without spaces."""

    keep_ascii: bool = False  # KWSEval's notASCII
    drop_hyphens: bool = False  # KWSEval's deleteHyphens

    def split(self, text: str) -> list[str]:
        pieces = re.findall(r"[\x01-\x7f]+|." if self.keep_ascii else ".", "".join(text.split()))
        spaced = " ".join(pieces)
        return (spaced.replace("-", " ") if self.drop_hyphens else spaced).split()


def find_occurrences(
    lexemes: Iterable[Lexeme], keyword_list: KeywordList, splitting: Splitting | None
) -> Iterator[tuple[str, Lexeme, Lexeme]]:
    """The kwid, first word and last word of every occurrence. Occurrences may overlap."""
    if splitting:
        lexemes = (piece for lexeme in lexemes for piece in _split_lexeme(lexeme, splitting))
    normalise = _lower if keyword_list.lowercase else str
    openings = defaultdict(list)
    for chain in _chain_by_speaker(lexemes):
        for position, lexeme in enumerate(chain):
            if lexeme.subtype not in _NEVER_FIRST:
                openings[normalise(lexeme.word)].append((chain, position))
    for keyword in keyword_list.keywords:
        words = splitting.split(keyword.text) if splitting else keyword.text.split()
        for chain, position in openings.get(normalise(words[0]), ()) if words else ():
            said = chain[position : position + len(words)]
            if _continues(said, words):
                yield keyword.kwid, said[0], said[-1]


def _lower(word: str) -> str:
    # Letter by letter, as Perl does: a final capital sigma gets no special form.
    return "".join(map(str.lower, word))


def _chain_by_speaker(lexemes: Iterable[Lexeme]) -> Iterable[list[Lexeme]]:
    chains = defaultdict(list)
    for lexeme in sorted(lexemes, key=lambda lexeme: lexeme.start):
        chains[lexeme.file, lexeme.channel, lexeme.speaker].append(lexeme)
    return chains.values()


def _continues(said: list[Lexeme], words: list[str]) -> bool:
    """Whether the words after the first follow closely. KWSEval always ignores their case."""
    return len(said) == len(words) and all(
        lexeme.word.casefold() == word.casefold()
        and round(lexeme.start - previous.end, 4) <= _LONGEST_PAUSE
        for (previous, lexeme), word in zip(pairwise(said), words[1:], strict=True)
    )


def _split_lexeme(lexeme: Lexeme, splitting: Splitting) -> list[Lexeme]:
    pieces = splitting.split(lexeme.word)
    if len(pieces) < 2:
        return [replace(lexeme, word=piece) for piece in pieces]
    share = round(lexeme.duration / len(pieces), 3)
    return [
        replace(lexeme, word=piece, start=round(lexeme.start + share * n, 3), duration=share)
        for n, piece in enumerate(pieces)
    ]
