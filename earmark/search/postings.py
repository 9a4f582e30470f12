"""An inverted index from terms to times, and the votes that a query's terms cast for each cell."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from earmark.search.cells import CELL
from earmark.search.ragged import Ragged, offsets_of, read_only
from kaldi_bridge.jit import kernel

TICK = 8  # frames
SUREST = 255  # the level of a term that is certainly there
TICK_BITS = 24  # enough for 370 hours
MOST_SLOTS = 255
_TICKS_A_CELL = CELL // TICK

Entries = tuple[np.ndarray, np.ndarray, np.ndarray]  # terms, ticks and levels


class Ballot(NamedTuple):
    """A query as slots in time, each of which any of several terms may fill."""

    terms: np.ndarray
    slots: np.ndarray  # of each term, in order
    penalties: np.ndarray  # what each term's level is lessened by
    times: np.ndarray  # of each slot, in ticks after the middle of the query
    slack: np.ndarray  # how many ticks each slot may be off

    @classmethod
    def of_term(cls, term: int) -> "Ballot":
        return cls(np.array([term]), *np.zeros((2, 1), np.int64), *np.zeros((2, 1)))


class Peaks(NamedTuple):
    """Ranges of cells where the middle of a query may lie."""

    first: np.ndarray
    stop: np.ndarray
    shares: np.ndarray  # of the most votes that there could be


class Postings(NamedTuple):
    terms: np.ndarray  # in order
    lists: Ragged  # of each term: ticks, with a level in the lowest byte

    @classmethod
    def of(cls, parts: Iterable[Entries]) -> "Postings":
        """From one stretch of speech after another."""
        packed = [(t, (ticks << 8 | levels).astype(np.uint32)) for t, ticks, levels in parts]
        distinct = np.unique(np.concatenate([np.zeros(0, int), *(np.unique(t) for t, _ in packed)]))
        counts = np.zeros(len(distinct), np.int64)
        for terms, _ in packed:
            counts += np.bincount(distinct.searchsorted(terms), minlength=len(counts))
        lists = Ragged(offsets_of(counts), np.empty(counts.sum(), np.uint32))
        free = lists.offsets.copy()
        for terms, rows in packed:
            _deal(distinct.searchsorted(terms), rows, free, lists.rows)
        return cls(distinct, lists)

    def peaks(self, ballot: Ballot, cells: int, least: float) -> Peaks:
        """Those with at least this share. In each slot only the best term counts."""
        present = np.flatnonzero(
            (at := self.terms.searchsorted(ballot.terms))
            < self.terms.searchsorted(ballot.terms, "right")
        )
        low, high = self.lists.bounds(at[present], at[present] + 1)
        reach = np.rint([-ballot.slack, ballot.slack] - ballot.times).astype(np.int64)
        slots, penalties = ballot.slots[present], ballot.penalties[present]
        tallies = _vote(read_only(self.lists.rows), low, high, slots, penalties, reach, cells)
        most = SUREST * len(ballot.times)
        first, stop, votes = _peaks(tallies, max(1, int(least * most))).T
        return Peaks(first, stop, votes / most)


@kernel
def _deal(terms: np.ndarray, rows: np.ndarray, free: np.ndarray, into: np.ndarray) -> None:
    for n in range(len(terms)):
        into[free[terms[n]]] = rows[n]
        free[terms[n]] += 1


@kernel
def _vote(
    postings: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    slots: np.ndarray,
    penalties: np.ndarray,
    reach: np.ndarray,
    cells: int,
) -> np.ndarray:
    """For each cell, from the top: 16 bits of votes, the last slot to vote, and its level."""
    tallies = np.zeros(cells + 2, np.uint32)
    for n in range(len(low)):
        early, late, stamp = reach[0, slots[n]], reach[1, slots[n]], (slots[n] + 1) << 8
        for posting in postings[low[n] : high[n]]:
            tick, level = np.int64(posting >> 8), np.int64(posting & 0xFF) - penalties[n]
            if level <= 0:
                continue
            first, last = (tick + early) // _TICKS_A_CELL, (tick + late) // _TICKS_A_CELL
            for cell in range(max(first, 0) + 1, min(last + 1, cells) + 1):
                tally = np.int64(tallies[np.uint64(cell)])
                held = max((tally & 0xFFFF) - stamp, 0)
                best = max(level, held)
                tallies[np.uint64(cell)] = ((tally >> 16) + best - held) << 16 | stamp | best
    return tallies


@kernel
def _peaks(tallies: np.ndarray, least: int) -> np.ndarray:
    """Rows of first cell, end cell and votes. The tallies have a blank at each end."""
    found, floor = [np.int64(0) for _ in range(0)], np.uint32(least << 16)
    for cell in range(1, len(tallies) - 1):
        if tallies[np.uint64(cell)] < floor:
            continue
        votes = tallies[cell] >> 16
        if votes > tallies[cell - 1] >> 16:
            stop = cell + 1
            while tallies[stop] >> 16 == votes:
                stop += 1
            if tallies[stop] >> 16 < votes:
                found.extend((np.int64(cell - 1), np.int64(stop - 1), np.int64(votes)))
    return np.array(found).reshape(-1, 3)
