"""Keywords as lists of normalised words: from a user's list, or drawn from transcripts."""

import itertools
import logging
import random
import statistics
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from earmark.corpus.text import TAGS, Normaliser
from earmark.limits import keyword_fault
from earmark.nist.kwlist import Keyword, KeywordList

Queries = dict[str, list[str]]  # by keyword id

log = logging.getLogger(__name__)
_SHORTEST_DRAWN = 5  # code points; people seldom search for the shortest words
_WORDS_TO_A_PHRASE = 3.5


class Search(NamedTuple):
    """What is asked, and of how much speech."""

    queries: Queries
    unknown_kwids: set[str]  # those with a word that train lacks
    trials: int  # seconds of speech, as NIST counts them

    @classmethod
    def of(cls, keywords: KeywordList, trials: int) -> "Search":
        unknown = {k.kwid for k in keywords.keywords if k.attributes["OOV"] != "0"}
        return cls(queries_of(keywords), unknown, trials)


def queries_of(keywords: KeywordList) -> Queries:
    return {keyword.kwid: keyword.text.split() for keyword in keywords.keywords}


def normalise_keywords(keywords: KeywordList, normaliser: Normaliser) -> Queries:
    queries = {}
    for keyword in keywords.keywords:
        words = normaliser.words(keyword.text)
        if not words:
            log.warning("keyword %s has no letters, so it cannot be found", keyword.kwid)
        queries[keyword.kwid] = words or keyword.text.split()
    return queries


def keyword_list(queries: Queries, known: Collection[str], language: str = "") -> KeywordList:
    """The attribute OOV counts a keyword's words that are not `known`."""
    keywords = [
        Keyword(kwid, " ".join(words), {"OOV": str(sum(word not in known for word in words))})
        for kwid, words in queries.items()
    ]
    return KeywordList(keywords, language, lowercase=False)


def draw_keywords(
    sentences: Iterable[Sequence[str]], most: int, seed: int, decoys: Collection[str] = ()
) -> Queries:
    """A random choice of the longer words of a text and of its two-word phrases.

    A tenth more come from the `decoys` that the text lacks, as people also search in vain.
    """
    pairs: set[tuple[str, str]] = set()
    types: set[str] = set()
    for sentence in sentences:
        types.update(set(sentence) - TAGS)
        pairs.update(pair for pair in itertools.pairwise(sentence) if not TAGS & set(pair))
    shortest = min(_SHORTEST_DRAWN, statistics.median_low(map(len, types or [""])))
    words = sorted((word,) for word in types if len(word) >= shortest)
    phrases = sorted(pair for pair in pairs if len("".join(pair)) >= shortest)

    chance = random.Random(seed)
    word_count = min(len(words), round(most * _WORDS_TO_A_PHRASE / (_WORDS_TO_A_PHRASE + 1)))
    phrase_count = min(len(phrases), round(word_count / _WORDS_TO_A_PHRASE))
    drawn = [*chance.sample(words, word_count), *chance.sample(phrases, phrase_count)]
    absent = sorted((word,) for word in decoys if len(word) >= shortest and word not in types)
    drawn += chance.sample(absent, min(len(absent), len(drawn) // 10))
    chance.shuffle(drawn)
    drawn = [keyword for keyword in drawn if not keyword_fault(" ".join(keyword))]
    return {f"KW-{number:04}": list(keyword) for number, keyword in enumerate(drawn, 1)}
