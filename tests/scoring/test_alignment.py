import random
from itertools import product

import pytest

from earmark.errors import InputError
from earmark.nist.ecf import Excerpt
from earmark.nist.kwlist import Keyword, KeywordList
from earmark.nist.rttm import Lexeme
from earmark.scoring.occurrences import Splitting
from earmark.scoring.reference import Reference
from earmark.search.hits import make_hits

WHOLE = (Excerpt("f", 1, 0, 100),)


def said(start, word, *rest, duration=1.0):
    return Lexeme("f", 1, start, duration, word, *rest)


def reference(text, lexemes, excerpts=WHOLE, lowercase=False, splitting=None):
    keywords = KeywordList([Keyword("K", text)], lowercase=lowercase)
    return Reference(excerpts, lexemes, keywords, splitting=splitting)


@pytest.mark.parametrize(
    ("text", "lexemes", "count"),
    [
        ("a b", [said(0.1, "a"), said(1.6, "b")], 1),
        ("a b", [said(0.1, "a"), said(1.61, "b")], 0),
        ("a b", [said(0, "a"), said(1, "uh", "fp", duration=0.1), said(1.1, "b")], 0),
        ("a b", [said(0, "a"), said(0.5, "x", "lex", "other"), said(1, "b")], 1),
        ("a b", [said(0, "a"), said(1, "b", "lex", "other")], 0),
        ("a b", [said(0, "a"), said(1, "B")], 1),
        ("a b", [said(0, "A"), said(1, "b")], 0),
        ("a b", [said(99, "a"), said(100, "b")], 1),
        ("a a", [said(0, "a"), said(1, "a"), said(2, "a")], 2),
        ("a", [said(0, "a", "frag"), said(99.5, "a")], 0),
    ],
)
def test_what_counts_as_an_occurrence(text, lexemes, count):
    assert reference(text, lexemes).counts == {"K": count}


def test_lowercase_and_splitting_widen_a_match():
    assert reference("aB", [said(0, "Ab")], lowercase=True).counts == {"K": 1}
    lexemes = [said(0, "山-水"), said(1, "ok")]
    assert reference("水o", lexemes, splitting=Splitting()).counts == {"K": 1}
    assert reference("水o", lexemes, splitting=Splitting(keep_ascii=True)).counts == {"K": 0}
    assert reference("山水", lexemes, splitting=Splitting(drop_hyphens=True)).counts == {"K": 1}


def test_only_hits_wholly_inside_one_excerpt_are_kept():
    excerpts = [Excerpt("f", 1, 1, 9), Excerpt("f", 1, 2, 1), Excerpt("f", 1, 10, 5)]
    places = [("f", 1, 0.5), ("f", 1, 9), ("f", 1, 9.5), ("f", 2, 5), ("g", 1, 5), ("f", 1, 10)]
    hits = make_hits(("K", *place, 1, 0.5) for place in places)
    assert list(reference("a", [], excerpts).align(hits).hits.index) == [1, 5]


def test_overlap_settles_equal_scores():
    hits = make_hits([("K", "f", 1, 5.6, 1, 0.5), ("K", "f", 1, 5, 1, 0.5)])
    assert list(reference("a", [said(5, "a")]).align(hits).hits["correct"]) == [False, True]


def test_hits_for_an_unlisted_keyword_are_refused():
    with pytest.raises(InputError, match="'Z'"):
        reference("a", []).align(make_hits([("Z", "f", 1, 0, 1, 1)]))


@pytest.mark.parametrize("seed", range(40))
def test_pairing_is_the_best_of_all_pairings(seed):
    rng = random.Random(seed)
    starts = [rng.randrange(4, 24) / 4 for _ in range(4)]
    midpoints = [rng.randrange(2, 28) / 4 for _ in range(6)]
    scores = rng.sample(range(6), 6)
    choices = [
        [None, *(n for n, at in enumerate(midpoints) if start - 0.5 <= at <= start + 1.5)]
        for start in starts
    ]
    pairings = ([n for n in choice if n is not None] for choice in product(*choices))
    best = max(
        (taken for taken in pairings if len(set(taken)) == len(taken)),
        key=lambda taken: (len(taken), sum(scores[n] for n in taken)),
    )
    hits = make_hits(
        ("K", "f", 1, at - 0.25, 0.5, score) for at, score in zip(midpoints, scores, strict=True)
    )
    judged = reference("a", [said(start, "a") for start in starts]).align(hits).hits
    assert list(judged.index[judged["correct"]]) == sorted(best)
