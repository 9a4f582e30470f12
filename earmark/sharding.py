"""Dividing a set among jobs, and gathering what they made.

A shard is a small set of whole speakers. Nothing that is computed for an utterance looks beyond
its speaker, so the gathered files are those that one job would have written.
"""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from earmark.corpus.utterance import Utterance

Value = TypeVar("Value")


def shard_names(name: str, count: int) -> list[str]:
    """A set that is not divided is its own only shard."""
    return [f"{name}-{number}" for number in range(1, count + 1)] if count > 1 else [name]


def deal_speakers(utterances: Sequence[Utterance], count: int) -> list[list[Utterance]]:
    """Each speaker in turn, the most talkative first, goes to the smallest shard."""
    sizes, shard_of = [(0, number) for number in range(count)], {}
    for speaker, spoken in Counter(one.speaker for one in utterances).most_common():
        size, shard_of[speaker] = sizes[0]
        heapq.heapreplace(sizes, (size + spoken, shard_of[speaker]))
    shards: list[list[Utterance]] = [[] for _ in range(count)]
    for one in utterances:
        shards[shard_of[one.speaker]].append(one)
    return shards


def interleave(
    ids: Iterable[str], archives: Iterable[Iterable[tuple[str, Value]]]
) -> Iterator[tuple[str, Value]]:
    """The shards' entries in the order of `ids`, which each already follows."""
    place = {id_: number for number, id_ in enumerate(ids)}
    return heapq.merge(*archives, key=lambda entry: place[entry[0]])
