"""Searching for spelt words: each system over the proposed places, then fusion and decisions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np

from earmark.archive.holdings import Holdings
from earmark.archive.model import PackagedModel
from earmark.archive.shards.excerpts import Cut, Excerpt, excerpts_of
from earmark.archive.shards.proposals import LEAST_HOURS, Allowance, Proposal
from earmark.fusion.alignment import Candidates, align_hits
from earmark.fusion.base import load_combiner
from earmark.search.base import BaseSearcher, load_searcher
from earmark.search.cells import CELL
from earmark.search.hits import Hits, make_hits
from earmark.search.keywords import Queries, Search
from earmark.search.postings import TICK, Ballot, Peaks
from earmark.search.shards import Arrays, Piece, Shards
from earmark.search.storage import read_index
from earmark.search.timeline import Timeline
from earmark.search.trigrams import ballot_for
from earmark.search.tuning import read_decisions
from kaldi_bridge.parallel import parallel_map

_THREADS = 2  # only the kernels run side by side, so more gain little
_PROPOSED = Allowance(60, 6, 0.25, 0.7)
_EVERY_PLACE, _CELLS_A_WORD = Allowance(1, 0, 0.0, 0.0), 10  # where only whole words are indexed
_STRETCH = 1.7  # how much longer than usual a keyword may be and still fit its window
_KEPT_UNPACKED = 24  # excerpts of a small index, for the next query

Asked = list[tuple[Excerpt, str]]  # with the keyword to look for in each


class TypedSearch:
    def __init__(self, holdings: Holdings, model: PackagedModel):
        self._holdings, self._known_words = holdings, model.known_words
        context = model.context(_THREADS)
        self._searchers = [load_searcher(context, name) for name in model.systems]
        self._combiner = load_combiner(context, model.final) if model.is_combination else None
        self._decisions = read_decisions(context.layout.searcher(model.final))
        self._cuts = [Cut.whole(shard, holdings.keys[n]) for n, shard in holdings.packed.items()]
        frames = (
            shard.segments["frames"][windows.segment].sum() for shard, _, windows in self._cuts
        )
        self._hours = sum(frames) / 360_000
        self._unpacked = lru_cache(_KEPT_UNPACKED)(Excerpt.index)

    def cannot_find(self, word: str) -> bool:
        return word not in self._known_words and all(
            one.options["search"] == "words" and word not in one.vocabulary.word_ids
            for one in self._searchers
        )

    @cached_property
    def has_first_stage(self) -> bool:
        is_exact = all(one.options["search"] == "words" for one in self._searchers)
        return self._hours >= LEAST_HOURS and (is_exact or self._swaps is not None)

    def find(
        self, queries: Queries, trials: int, most: int | None = None, *, thorough: bool = False
    ) -> Hits:
        """With recordings' keys for files, and each hit's `probability` and `decision`.

        Beyond a keyword's `most` best places only a sample is scored, which tells normalisation
        enough. Each hit `stands_for` so many.
        """
        best, sampled, strides = None, Asked(), dict[str, int]()
        if self.has_first_stage and not thorough:
            best, proposals = [], parallel_map(self._propose, queries.values(), _THREADS)
            for kwid, proposal in zip(queries, proposals, strict=True):
                own, rest, strides[kwid] = proposal.divide(most or len(proposal.shares))
                best += [(excerpt, kwid) for excerpt in excerpts_of(own)]
                sampled += [(excerpt, kwid) for excerpt in excerpts_of(rest)]
        candidates = self._candidates(queries, self._pieces(best), self._older)
        counts = np.ones(len(candidates.scores), int)
        if sampled:
            others = self._candidates(queries, self._pieces(sampled), [])
            counts = np.append(counts, others.places["kwid"].map(strides).to_numpy(int))
            candidates = candidates.then(others)
        if not len(counts):
            return make_hits().assign(probability=0.0, decision=False, stands_for=1)
        unknown = {kwid for kwid, words in queries.items() if set(words) - self._known_words}
        return self._decide(candidates, counts, Search(queries, unknown, trials))

    def _decide(self, candidates: Candidates, counts: np.ndarray, search: Search) -> Hits:
        if counts.max() > 1:
            rows = np.repeat(np.arange(len(counts)), counts)
            copies = np.diff(rows, prepend=-1) == 0
            places = candidates.places.iloc[rows].assign(stands_for=counts[rows] * ~copies)
            candidates = Candidates(places.reset_index(drop=True), candidates.scores[rows])
        else:
            candidates = candidates._replace(places=candidates.places.assign(stands_for=1))
        if self._combiner:
            hits = self._combiner.combine(candidates, search)
        else:
            hits = candidates.scored(candidates.scores[:, 0])
        hits = hits.assign(probability=hits["score"])
        hits = self._decisions.apply(hits, search.unknown_kwids, search.trials)
        return hits[hits["stands_for"] > 0] if counts.max() > 1 else hits

    @cached_property
    def _swaps(self) -> np.ndarray | None:
        swaps = [one.swaps for one in self._searchers if one.swaps is not None]
        return np.max(swaps, axis=0) if swaps else None

    def _propose(self, words: list[str]) -> Proposal:
        if self._swaps is None:
            known = (one for one in self._searchers if words[0] in one.vocabulary.word_ids)
            ballots = [
                (one.name, Ballot.of_term(one.vocabulary.word_ids[words[0]])) for one in known
            ]
            return self._vote(ballots, _EVERY_PLACE, _CELLS_A_WORD * len(words))
        spellings = self._searchers[0].speller.spell({"": words})
        ballots = [("trigrams", ballot_for(sum(one, ()), self._swaps)) for _, one in spellings]
        half = _STRETCH * max((-one.times[0] for _, one in ballots), default=0) * TICK / CELL
        return self._vote(ballots, _PROPOSED, math.ceil(half + (len(words) - 1) / 2))

    def _vote(
        self, ballots: list[tuple[str, Ballot]], allowance: Allowance, reach: int
    ) -> Proposal:
        """Each ballot comes with the name of its postings."""
        found = []
        for shard, keys, _ in self._cuts:
            held = ((own, one) for name, one in ballots if (own := shard.postings(name)))
            if peaks := [own.peaks(one, shard.cells, allowance.least_share) for own, one in held]:
                joined = Peaks._make(map(np.concatenate, zip(*peaks, strict=True)))
                found.append((shard, keys, joined))
        if not found:
            return Proposal([], np.zeros(0))
        return Proposal.of(found, allowance, self._hours, reach)

    @cached_property
    def _everything(self) -> list[Excerpt]:
        return list(excerpts_of(self._cuts))

    def _pieces(self, asked: Asked | None) -> Iterator[list[Piece]]:
        """For each searcher in turn."""
        for searcher in self._searchers:
            system = searcher.name, len(searcher.speller.units)
            if asked is None:
                yield [Piece(partial(self._unpacked, one, *system)) for one in self._everything]
            else:
                yield [Piece(partial(one.index, *system), kwid) for one, kwid in asked]

    @cached_property
    def _older(self) -> list[int]:
        """The shards with speech that are still loose."""
        holdings, name = self._holdings, self._searchers[0].name
        loose = (number for number in holdings.keys if number not in holdings.packed)
        return [number for number in loose if holdings.catalogue.shard(number).index(name).exists()]

    def _open_older(self, number: int, searcher: BaseSearcher) -> tuple[Timeline, Arrays]:
        folder, keys = self._holdings.catalogue.shard(number), self._holdings.keys[number]
        timeline, arrays = read_index(folder.index(searcher.name), len(searcher.speller.units))
        return replace(timeline, files=keys[np.array(timeline.files, int)].tolist()), arrays

    def _candidates(
        self, queries: Queries, pieces: Iterator[list[Piece]], older: Sequence[int]
    ) -> Candidates:
        lists = []
        for searcher, own in zip(self._searchers, pieces, strict=True):
            loose = [Piece(partial(self._open_older, number, searcher)) for number in older]
            seconds = 3600 * self._hours + sum(piece.open()[0].seconds for piece in loose)
            shards = Shards(own + loose, _THREADS, seconds)
            hits = searcher.find(shards, queries) if shards.pieces and queries else make_hits()
            lists.append(hits[hits["file"] != ""] if loose else hits)
        return align_hits(lists)  # which also merges what overlapping segments both found
