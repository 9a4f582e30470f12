"""Where a long text surely meets what a recogniser heard: the runs of sounds that both have."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence

RUN = 8  # sounds
_MOST_DRIFT = 12  # sounds by which neighbouring anchors may disagree, besides a share of the way

Pair = tuple[int, int]


def anchors(said: Sequence[int], heard: Sequence[int]) -> list[Pair]:
    """Where a run begins in each, rising in both.

    A run counts if each has it once. Between those, the same is asked again of the rest alone,
    so that a passage that comes twice is anchored too.
    """
    found, waiting = [], [(0, len(said), 0, len(heard))]
    while waiting:
        a, a_end, b, b_end = waiting.pop()
        theirs = _unique_runs(heard, b, b_end)
        own = _unique_runs(said, a, a_end).items()
        if chain := longest_rising(sorted((at, theirs[run]) for run, at in own if run in theirs)):
            found += chain
            starts, ends = [(a, b), *((i + 1, j + 1) for i, j in chain)], [*chain, (a_end, b_end)]
            waiting += [(i, k, j, m) for (i, j), (k, m) in zip(starts, ends, strict=True)]
    return _borne_out(sorted(found))


def _unique_runs(sounds: Sequence[int], first: int, end: int) -> dict[tuple[int, ...], int]:
    places = defaultdict(list)
    for at in range(first, end - RUN + 1):
        places[tuple(sounds[at : at + RUN])].append(at)
    return {run: own[0] for run, own in places.items() if len(own) == 1}


def longest_rising(pairs: Sequence[Pair]) -> list[Pair]:
    """The most pairs whose second members rise, in the order given."""
    tails: list[int] = []  # for each length, the pair that ends the chain with the lowest end
    before = []
    for number, (_, value) in enumerate(pairs):
        length = bisect_left(tails, value, key=lambda n: pairs[n][1])
        before.append(tails[length - 1] if length else -1)
        tails[length : length + 1] = [number]
    chain, number = [], tails[-1] if tails else -1
    while number >= 0:
        chain.append(pairs[number])
        number = before[number]
    return chain[::-1]


def _borne_out(chain: list[Pair]) -> list[Pair]:
    """A run can match by chance, but then the next run that it does not overlap disagrees."""

    def agrees(pair: Pair, number: int) -> bool:
        if not 0 <= number < len(chain):
            return False
        said, heard = chain[number][0] - pair[0], chain[number][1] - pair[1]
        return abs(said - heard) <= _MOST_DRIFT + abs(said) / 8

    return [
        pair
        for pair in chain
        if agrees(pair, bisect_left(chain, (pair[0] + RUN, 0)))
        or agrees(pair, bisect_left(chain, (pair[0] - RUN + 1, 0)) - 1)
    ]
