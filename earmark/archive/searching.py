"""An index, to search, to read and to correct."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice, product
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from earmark.archive import editing, overview, teaching
from earmark.archive.corrections import Corrections
from earmark.archive.holdings import Holdings
from earmark.archive.lines import Line, Transcripts
from earmark.archive.model import PackagedModel
from earmark.archive.patterns import find_pattern, letters_to_type, with_sound_alikes
from earmark.archive.places import best_of_overlapping
from earmark.archive.queries import Phrase, Query, parse_query, without_diacritics
from earmark.archive.recordings import AnyPath
from earmark.archive.results import Hit, Lister, Listing, Result
from earmark.archive.spelling import Alphabet
from earmark.archive.spoken import SpokenSearch
from earmark.archive.transcript import Transcript
from earmark.archive.turns import Turn
from earmark.archive.typed import TypedSearch
from earmark.corpus.text import Normaliser
from earmark.dataset import spoken
from earmark.errors import InputError
from earmark.examples.clips import Example
from earmark.limits import MOST_ALTERNATIVES, keyword_fault
from earmark.search.decisions import Decisions
from earmark.search.hits import Hits, make_hits
from kaldi_bridge.parallel import batches

__all__ = ["Archive", "Hit", "Result"]

_KEYWORD_HOURS = 10_000  # searched at a time, which bounds memory
_ALWAYS_LISTED, _HOPELESS = 200, 0.02
_MOST_RESPELLINGS = 8  # of a word whose diacritics are ignored
_UNTRAINED = "this index has no model of the language, so it answers only spoken examples"
_OLDER = "an older Earmark indexed some recordings, where this finds less; `--rebuild` renews them"


class Archive:
    """An index, as it was when opened. Open it once and search it many times."""

    def __init__(self, index: str | PathLike[str]):
        self.folder = Path(index).absolute()
        self._holdings = holdings = Holdings(self.folder)
        self.recordings, self.seconds = holdings.recordings, holdings.seconds
        self.is_trained, self._trials = holdings.catalogue.is_trained, max(1, round(self.seconds))
        self.blaming_damage = holdings.blaming_damage
        self.model_id = holdings.catalogue.model_id
        self._latest_transcripts: Transcripts | None = None
        self._spoken = SpokenSearch(holdings, self._typed_hits)
        self._normaliser, self._known_words, self.language = Normaliser(), frozenset[str](), ""
        if self.is_trained:
            self.model = model = PackagedModel.read(holdings.catalogue.model_folder)
            if model.id != holdings.catalogue.model_id:
                raise InputError("this is not the model that made the index", model.folder)
            self._normaliser, self._known_words = model.normaliser, model.known_words
            self._typed, self._alphabet = TypedSearch(holdings, model), Alphabet(model.known_words)
            self.language = model.language

    def search(
        self,
        keyword: str,
        *,
        limit: int | None = None,
        min_probability: float = 0.0,
        ignore_diacritics: bool = False,
        folder: AnyPath | None = None,
        speaker: str | None = None,
        thorough: bool = False,
    ) -> list[Hit]:
        """The hits for a word, a phrase or a pattern, the likeliest first."""
        [result] = self.search_all(
            *({"KW-0001": keyword}, limit, min_probability),
            ignore_diacritics=ignore_diacritics,
            folder=folder,
            speaker=speaker,
            thorough=thorough,
        )
        if not result.searched:
            raise InputError(f"cannot search for “{keyword}”: {result.note}")
        return result.hits

    def search_all(
        self,
        keywords: Mapping[str, str],
        limit: int | None = None,
        min_probability: float = 0.0,
        *,
        ignore_diacritics: bool = False,
        folder: AnyPath | None = None,
        speaker: str | None = None,
        literal: Collection[str] = (),
        thorough: bool = False,
    ) -> list[Result]:
        """For keywords by id, much faster than one at a time. `literal` ids hold no pattern."""
        options = ignore_diacritics, folder, speaker, literal, thorough
        listings = self.listings(keywords, limit, min_probability, *options)
        with self.blaming_damage():
            return [one.filled() for one in listings]

    def search_each(
        self, keywords: Mapping[str, str], *cuts: Any, **options: Any
    ) -> Iterator[Result]:
        """As `search_all`, but one result at a time, so that memory does not grow with the list."""
        with self.blaming_damage():
            yield from map(Listing.filled, self.listings(keywords, *cuts, **options))

    def listings(
        self,
        keywords: Mapping[str, str],
        limit: int | None = None,
        min_probability: float = 0.0,
        ignore_diacritics: bool = False,
        folder: AnyPath | None = None,
        speaker: str | None = None,
        literal: Collection[str] = (),
        thorough: bool = False,
    ) -> Iterator[Listing]:
        if fault := next(filter(None, map(keyword_fault, keywords.values())), None):
            raise InputError(fault)
        queries = {
            kwid: parse_query(text, self._normaliser, literal=kwid in literal)
            for kwid, text in keywords.items()
        }
        results = [self._assess(kwid, keywords[kwid], one) for kwid, one in queries.items()]
        with self.blaming_damage():
            lister = Lister(
                self._holdings, self._transcripts(), limit, min_probability, folder, speaker
            )
            for batch in batches(results, 1 + _KEYWORD_HOURS * 3600 // self._trials):
                own = {one.kwid: queries[one.kwid] for one in batch if one.searched}
                found = self._find(own, ignore_diacritics, thorough, lister)
                for result in batch:
                    if query := own.get(result.kwid):
                        kind = "pattern" if query.has_wildcards else "typed"
                        yield lister.listing(result, query.keyword, kind, next(found))
                    else:
                        yield Listing(result)

    def search_examples(
        self,
        examples: Mapping[str, Sequence[Example]],
        limit: int | None = None,
        min_probability: float = 0.0,
        *,
        folder: AnyPath | None = None,
        speaker: str | None = None,
        thorough: bool = False,
    ) -> list[Result]:
        """For spoken examples by keyword. A keyword is only their name, and is not looked for."""
        if bare := [keyword for keyword, own in examples.items() if not own]:
            raise InputError(f"“{bare[0]}” has no example")
        holdings, results = self._holdings, []
        with holdings.blaming_damage():
            lister = Lister(holdings, self._transcripts(), limit, min_probability, folder, speaker)
            heard = iter(self._spoken.hear([one for own in examples.values() for one in own]))
            note = _OLDER if holdings.has_older else None
            for number, (keyword, own) in enumerate(examples.items(), 1):
                found = self._spoken.find(list(islice(heard, len(own))), thorough=thorough)
                rows = _without_hopeless(self._decided(found))
                result = Result(f"KW-{number:04}", keyword, 0, True, note)
                query = parse_query(keyword, self._normaliser, literal=True)
                name = keyword if query.note else query.keyword  # a word shares a typed one's marks
                results.append(lister.listing(result, name, "spoken", rows).filled())
        return results

    def key_of(self, recording: AnyPath) -> str:
        """Of a recording that is given by its name, path or key."""
        return self._holdings.key_of(recording)

    def mark(self, hit: Hit, verdict: str | None) -> None:
        """Say that a hit is "right" or "wrong". None takes that back."""
        editing.mark(self._holdings, hit, verdict)

    def correct(
        self,
        recording: AnyPath,
        start: float,
        end: float,
        text: str | None,
        channel: int | None = None,
    ) -> None:
        """Give the text of a stretch, in place of earlier corrections there. None removes them."""
        editing.correct(self._holdings, self._holdings.key_of(recording), channel, start, end, text)

    def name_speaker(self, recording: AnyPath, speaker: str, name: str | None) -> None:
        """None takes the name back."""
        key = self._holdings.key_of(recording)
        editing.name_speaker(self._holdings, key, self._transcripts().texts(key), speaker, name)

    def lines(self, recording: AnyPath) -> list[Line]:
        """The transcript of a recording, given by its name, path or key."""
        with self.blaming_damage():
            return self._transcripts().lines(self._holdings.key_of(recording))

    def turns(self, recording: AnyPath) -> list[Turn]:
        with self.blaming_damage():
            texts = self._transcripts().texts(self.key_of(recording))
            return sorted(turn for text in texts for turn in text.turns)

    def transcript(self, recording: AnyPath) -> Transcript:
        """As `transcribe` gives one, with the corrections and the speakers' names."""
        one = self.recordings[key := self.key_of(recording)]
        with self.blaming_damage():
            texts = self._transcripts().texts(key)
        channels = (text.found._replace(turns=text.turns, words=text.words) for text in texts)
        return Transcript.of(one.audio, one.seconds, channels)

    def contents(self) -> list[overview.Listed]:
        with self.blaming_damage():
            return overview.recordings(self._holdings, self._transcripts())

    def words(self) -> list[overview.Counted]:
        """The commonest first."""
        with self.blaming_damage():
            return overview.words(self._holdings, self._transcripts(), self._known_words)

    def suggest(self, count: int = 20) -> list[Line]:
        """The lines whose correction should teach a model most."""
        with self.blaming_damage():
            transcripts = self._transcripts()
            lines = [line for key in self.recordings for line in transcripts.lines(key)]
        return teaching.worth_correcting(lines, self._known_words, count)

    def export_corpus(self, path: AnyPath) -> teaching.Exported:
        """Write the corrections and right hits as a manifest, for `corpus.train`."""
        with self.blaming_damage():
            transcripts = self._transcripts()
            return teaching.export(self._holdings, transcripts, self._normaliser, Path(path))

    def _transcripts(self) -> Transcripts:
        """Made again whenever the corrections have changed."""
        corrections, latest = Corrections(self.folder), self._latest_transcripts
        if not latest or vars(latest.corrections) != vars(corrections):
            latest = Transcripts(self._holdings, corrections, self._words_of)
        self._latest_transcripts = latest
        return latest

    def _words_of(self, text: str) -> list[str]:
        return spoken(self._normaliser.words(text))

    def _assess(self, kwid: str, text: str, query: Query) -> Result:
        whole = [
            word for phrase in query.phrases if not query.is_pattern(phrase) for word in phrase
        ]
        unknown = [word for word in whole if word not in self._known_words]
        if not self.is_trained:
            return Result(kwid, text, len(unknown), False, _UNTRAINED)
        pieces = [query.letters(phrase) for phrase in query.phrases] or [[]]
        if objection := next(filter(None, map(self._alphabet.objection, pieces)), None):
            return Result(kwid, text, len(unknown), False, objection)
        note = self._alphabet.warning([piece for some in pieces for piece in some])
        if lacking := next(filter(self._typed.cannot_find, unknown), None):
            note = f"this model finds only the words of its vocabulary, which lacks {lacking}"
        is_older = query.has_wildcards and self._holdings.has_older
        notes = filter(None, (query.note, note, _OLDER if is_older else None))
        return Result(kwid, text, len(unknown), True, "; ".join(notes) or None)

    def _find(
        self, queries: Mapping[str, Query], loosely: bool, thorough: bool, lister: Lister
    ) -> Iterator[Hits]:
        def texts_to_type(query: Query, phrase: Phrase) -> list[str]:
            if query.is_pattern(phrase):
                return list(filter(None, [letters_to_type(phrase)]))
            return list(map(" ".join, self._respelt(query, phrase) if loosely else [phrase]))

        texts = (t for one in queries.values() for p in one.phrases for t in texts_to_type(one, p))
        wanted = {text: text.split(" ") for text in texts}
        typed = self._typed_hits(wanted, lister.places_needed, thorough) if wanted else {}
        for query in queries.values():
            found, matchers = [], []
            for phrase in query.phrases:
                matchers.append([query.matcher(w, ignore_diacritics=loosely) for w in phrase])
                own = [typed[text] for text in texts_to_type(query, phrase) if text in typed]
                if query.is_pattern(phrase):
                    hits = find_pattern(self._holdings, matchers[-1])
                    if own:
                        hits = with_sound_alikes(
                            hits, _without_hopeless(own[0]), lister.transcripts
                        )
                    own = [self._decided(hits)]
                found += own
            rows = found[0] if found else self._decided(make_hits())
            if len(found) > 1 or _is_sampled(rows):
                rows = best_of_overlapping(pd.concat(found), "probability")
            yield lister.corrected(_without_hopeless(rows), matchers)

    def _typed_hits(
        self, queries: Mapping[str, list[str]], most: int | None, thorough: bool
    ) -> dict[str, Hits]:
        hits = self._typed.find(dict(queries), self._trials, most, thorough=thorough)
        return dict(list(hits.groupby("kwid", sort=False)))

    def _decided(self, hits: Hits) -> Hits:
        return Decisions().apply(hits.assign(probability=hits["score"]), (), self._trials)

    def _respelt(self, query: Query, phrase: Phrase) -> Iterable[Phrase]:
        """With each word's diacritics as typed, or as training or the recogniser has them."""
        ways = ([word, *self._spellings(query, word)] for word in phrase)
        choices = [list(dict.fromkeys(own))[:_MOST_RESPELLINGS] for own in ways]
        return islice(product(*choices), MOST_ALTERNATIVES)

    def _spellings(self, query: Query, word: str) -> list[str]:
        """Those with the same bare letters, the likeliest first."""
        matcher = query.matcher(word, ignore_diacritics=True)
        expected = overview.likely_spellings(self._holdings, matcher)
        known = self._known_by_letters.get(without_diacritics(word), ())
        return sorted({*expected, *known}, key=lambda one: (-expected.get(one, 0), one))

    @cached_property
    def _known_by_letters(self) -> dict[str, list[str]]:
        spellings = defaultdict(list)
        for word in self._known_words:
            spellings[without_diacritics(word)].append(word)
        return spellings


def _is_sampled(rows: Hits) -> bool:
    """Then a word that two segments share may be among the sample and among the best."""
    return "stands_for" in rows and rows["stands_for"].to_numpy().max(initial=1) > 1


def _without_hopeless(rows: Hits) -> Hits:
    if len(rows) <= _ALWAYS_LISTED:
        return rows
    probability, score = (rows[name].to_numpy() for name in ("probability", "score"))
    return rows[(probability >= np.sort(probability)[-_ALWAYS_LISTED]) | (score >= _HOPELESS)]
