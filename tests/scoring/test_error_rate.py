import random
from functools import cache

from earmark.scoring.error_rate import ErrorCounts, character_errors, word_errors


@cache
def all_edits(reference, hypothesis):
    """The (substitutions, deletions, insertions) of every way to turn one into the other."""
    if not reference or not hypothesis:
        return {(0, len(reference), len(hypothesis))}
    differ = reference[0] != hypothesis[0]
    return (
        {(s + differ, d, i) for s, d, i in all_edits(reference[1:], hypothesis[1:])}
        | {(s, d + 1, i) for s, d, i in all_edits(reference[1:], hypothesis)}
        | {(s, d, i + 1) for s, d, i in all_edits(reference, hypothesis[1:])}
    )


def test_counts_are_those_of_the_shortest_edit():
    rng = random.Random(0)
    for _ in range(200):
        reference, hypothesis = (tuple(rng.choices("abc", k=rng.randrange(7))) for _ in range(2))
        best = min(all_edits(reference, hypothesis), key=lambda edit: (sum(edit), edit[0]))
        assert word_errors({"u": reference}, {"u": hypothesis}) == ErrorCounts(
            *best, len(reference)
        )


def test_a_missing_hypothesis_is_all_deletions():
    errors = word_errors({"u": ["a", "b"], "v": ["c", "d"]}, {"u": ["a", "x", "b"], "w": ["e"]})
    assert (errors, errors.percent) == (ErrorCounts(0, 2, 1, 4), 75)


def test_characters_ignore_where_words_are_cut():
    assert character_errors({"u": ["ab", "čd"]}, {"u": ["abcd"]}) == ErrorCounts(1, 0, 0, 4)
