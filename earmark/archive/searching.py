"""Searching an index: each system over every shard, then one fusion and one set of decisions."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from os import PathLike
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import numpy as np

from earmark.archive.catalogue import Catalogue
from earmark.archive.model import PackagedModel
from earmark.archive.recordings import join_words
from earmark.archive.spelling import Alphabet
from earmark.archive.verdicts import Verdicts
from earmark.dataset import spoken
from earmark.errors import InputError
from earmark.files import read_json
from earmark.fusion.alignment import align_hits
from earmark.fusion.base import load_combiner
from earmark.limits import keyword_fault
from earmark.receipts import damaged_file
from earmark.search.base import BaseSearcher, load_searcher
from earmark.search.hits import Hits, make_hits
from earmark.search.keywords import Queries, Search
from earmark.search.shards import Shards
from earmark.search.tuning import read_decisions
from earmark.vocabulary.base import Word
from kaldi_bridge.errors import KaldiError
from kaldi_bridge.parallel import batches

_CONTEXT_WORDS, _CONTEXT_SECONDS = 5, 4.0  # on each side, at most
_THREADS = 2  # only the kernels run side by side, so more gain little
_KEYWORD_HOURS = 20_000  # searched at a time, which bounds memory
_ALWAYS_LISTED, _HOPELESS = 200, 0.02
_SIGNS_OF_DAMAGE = (KaldiError, ValueError, IndexError, EOFError, FileNotFoundError, BadZipFile)


@dataclass(frozen=True)
class Hit:
    keyword: str  # normalised
    file: str  # the recording's name: its stem, with whatever sets it apart from namesakes
    audio: Path
    start: float  # seconds into the recording
    end: float
    probability: float
    score: float  # the probability, moved so that the keyword's own threshold is one half
    decision: bool  # whether accepting the hit is expected to raise the term-weighted value
    before: str  # the automatic transcript around the hit, and at it
    heard: str
    after: str
    verdict: str | None  # "right" or "wrong", once a listener has said
    recording: str  # its key in the index


@dataclass
class Result:
    """What one keyword gave."""

    kwid: str
    keyword: str  # as it was typed
    unknown_words: int
    searched: bool
    note: str | None  # why it was not searched for, or may be missed
    total: int = 0  # hits, before any limit
    hits: list[Hit] = field(default_factory=list)


class Archive:
    """An index, as it was when opened. Open it once and search it many times."""

    def __init__(self, index: str | PathLike[str]):
        self.folder = Path(index).absolute()
        self._catalogue = Catalogue.read(self.folder)
        self._require_whole()
        self.model = PackagedModel.read(self.folder / "model")
        if self.model.id != self._catalogue.model_id:
            raise InputError("this is not the model that made the index", self.model.folder)
        self.recordings = self._catalogue.finished()
        self.seconds = sum(one.seconds for one in self.recordings.values())

        context, final = self.model.context(_THREADS), self.model.final
        self._searchers = [load_searcher(context, name) for name in self.model.systems]
        self._combiner = load_combiner(context, final) if self.model.is_combination else None
        self._decisions = read_decisions(context.layout.searcher(final))
        self._alphabet = Alphabet(self.model.known_words)
        self._shard_words, self._transcript = cache(self._read_words), cache(self._join_words)
        self._shards = cache(self._open_shards)

        # For each shard, the recording at each place, or "" for one dropped or unfinished.
        self._keys: dict[int, np.ndarray] = {}
        self._places = defaultdict(list)
        for number, slots in self._catalogue.shards.items():
            keys = np.full(len(slots), "", object)
            for place, slot in enumerate(slots):
                if slot and slot.recording in self.recordings:
                    keys[place] = slot.recording
                    self._places[slot.recording].append((slot.part, number, place))
            contents = [path.name for path in self._catalogue.shard(number).root.glob("[!.]*")]
            if contents != ["words.json"]:  # which is all that a batch with no speech leaves
                self._keys[number] = keys

    def search(
        self, keyword: str, *, limit: int | None = None, min_probability: float = 0.0
    ) -> list[Hit]:
        """The hits for a word or phrase, the likeliest first."""
        [result] = self.search_all({"KW-0001": keyword}, limit, min_probability)
        if not result.searched:
            raise InputError(f"cannot search for “{keyword}”: {result.note}")
        return result.hits

    def search_all(
        self, keywords: Mapping[str, str], limit: int | None = None, min_probability: float = 0.0
    ) -> list[Result]:
        """For keywords by their ids. This is much faster than one at a time."""
        if fault := next(filter(None, map(keyword_fault, keywords.values())), None):
            raise InputError(fault)
        words = {kwid: spoken(self.model.normaliser.words(text)) for kwid, text in keywords.items()}
        results = {kwid: self._assess(kwid, text, words[kwid]) for kwid, text in keywords.items()}
        queries = {kwid: words[kwid] for kwid, result in results.items() if result.searched}
        unknown = {kwid for kwid, result in results.items() if result.unknown_words}
        verdicts = Verdicts(self.folder)
        try:
            for kwid, rows in self._ranked(queries, unknown):
                rows = rows[rows["probability"] >= min_probability]
                results[kwid].total = len(rows)
                results[kwid].hits = list(self._hits(" ".join(words[kwid]), rows[:limit], verdicts))
        except (InputError, *_SIGNS_OF_DAMAGE) as error:
            self._require_whole()
            if isinstance(error, InputError):
                raise
            raise InputError(f"the index is damaged: {error}", self.folder) from error
        return list(results.values())

    def _require_whole(self) -> None:
        shards = (self._catalogue.shard(number).root for number in self._catalogue.shards)
        if damaged := next(filter(None, map(damaged_file, (self.folder / "model", *shards))), None):
            if Catalogue.read(self.folder) != self._catalogue:
                raise InputError("`earmark index` has just changed it; search again", self.folder)
            cause = "the index is damaged: this is cut short or gone; `earmark index` mends it"
            raise InputError(cause, damaged)

    def _assess(self, kwid: str, text: str, words: list[str]) -> Result:
        unknown = [word for word in words if word not in self.model.known_words]
        if objection := self._alphabet.objection(words):
            return Result(kwid, text, len(unknown), False, objection)
        note = self._alphabet.warning(words)
        if all(one.options["search"] == "words" for one in self._searchers):
            for word in unknown:
                if not any(word in one.vocabulary.word_ids for one in self._searchers):
                    note = f"this model finds only the words of its vocabulary, which lacks {word}"
        return Result(kwid, text, len(unknown), True, note)

    def _ranked(self, queries: Queries, unknown: set[str]) -> Iterator[tuple[str, Hits]]:
        """Each keyword's hits, the likeliest first, without the tail of hopeless ones."""
        trials = max(1, round(self.seconds))
        alike_together = sorted(queries.items(), key=lambda query: query[1])
        for batch in batches(alike_together, 1 + _KEYWORD_HOURS * 3600 // trials):
            table = self._decided(Search(dict(batch), unknown, trials))
            rank = table.groupby("kwid")["probability"].rank(method="min", ascending=False)
            table = table[(rank <= _ALWAYS_LISTED) | (table["score"] >= _HOPELESS)]
            order = {"by": ["probability", "file", "start"], "ascending": [False, True, True]}
            yield from table.sort_values(**order).groupby("kwid", sort=False)

    def _decided(self, search: Search) -> Hits:
        lists = [self._find(searcher, search.queries) for searcher in self._searchers]
        if all(hits.empty for hits in lists):
            return make_hits().assign(probability=0.0, decision=False)
        candidates = align_hits(lists)  # which also merges what overlapping segments both found
        if self._combiner:
            hits = self._combiner.combine(candidates, search)
        else:
            hits = candidates.scored(candidates.scores[:, 0])
        hits = hits.assign(probability=hits["score"])
        return self._decisions.apply(hits, search.unknown_kwids, search.trials)

    def _find(self, searcher: BaseSearcher, queries: Queries) -> Hits:
        """One system's hits, with recordings' keys for files."""
        if not (self._keys and queries):
            return make_hits()
        hits = searcher.find(self._shards(searcher), queries)
        return hits[hits["file"] != ""]

    def _open_shards(self, searcher: BaseSearcher) -> Shards:
        shards = searcher.open([self._catalogue.shard(n).index(searcher.name) for n in self._keys])
        timelines = [
            replace(timeline, files=keys[np.array(timeline.files, int)].tolist())
            for timeline, keys in zip(shards.timelines, self._keys.values(), strict=True)
        ]
        return replace(shards, timelines=timelines)

    def _hits(self, keyword: str, rows: Hits, verdicts: Verdicts) -> Iterator[Hit]:
        columns = ("file", "start", "duration", "probability", "score", "decision")
        values = [rows[column].tolist() for column in columns]
        for key, start, duration, chance, score, decision in zip(*values, strict=True):
            one, start, end = self.recordings[key], round(start, 2), round(start + duration, 2)
            context = self._transcript(key).around(start, end)
            verdict = next((mark.verdict for mark in verdicts.at(keyword, key, start, end)), None)
            place = one.name, one.audio, start, end
            yield Hit(keyword, *place, chance, score, decision, *context, verdict, key)

    def _read_words(self, shard: int) -> list[list[list]]:
        return read_json(self._catalogue.shard(shard).root / "words.json")

    def _join_words(self, key: str) -> "_Transcript":
        words = join_words(
            {
                part: list(map(Word._make, self._shard_words(shard)[place]))
                for part, shard, place in self._places[key]
            }
        )
        return _Transcript([w.text for w in words], [(w.start + w.end) / 2 for w in words])


class _Transcript(NamedTuple):
    words: list[str]
    middles: list[float]

    def around(self, start: float, end: float) -> tuple[str, str, str]:
        """The words before a stretch, in it and after it."""
        words, middles = self
        first, last = bisect_left(middles, start), bisect_left(middles, end)
        earliest = max(bisect_left(middles, start - _CONTEXT_SECONDS), first - _CONTEXT_WORDS)
        latest = min(bisect_left(middles, end + _CONTEXT_SECONDS), last + _CONTEXT_WORDS)
        before, heard, after = words[earliest:first], words[first:last], words[last:latest]
        return " ".join(before), " ".join(heard), " ".join(after)
