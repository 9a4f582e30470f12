"""An index as it was when opened, and what its shards hold of each recording."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile
from zlib import error as BadStream

import numpy as np

from earmark.archive.catalogue import Catalogue
from earmark.archive.documents import reading, write_document
from earmark.archive.guesses import Guesses
from earmark.archive.places import Place
from earmark.archive.recordings import Part, join_words
from earmark.archive.turns import Span, Turn
from earmark.errors import InputError
from earmark.examples.sounds import Sounds
from earmark.files import read_json
from earmark.receipts import damaged_file
from earmark.vocabulary.base import Word
from kaldi_bridge.errors import KaldiError

_SPEECH_VERSION = 1
_SIGNS_OF_DAMAGE = (KaldiError, ValueError, IndexError, EOFError, FileNotFoundError)


class Channel(NamedTuple):
    """What was found in one channel of a recording, or in their mix."""

    number: int | None
    spans: list[Span]
    turns: list[Turn]
    words: list[Word]


class _Share(NamedTuple):
    """Where a part of a recording is kept."""

    part: int
    shard: int
    place: int


def write_speech(shard: Path, parts: Sequence[Part]) -> None:
    found = [{"channel": one.channel, "spans": one.spans, "turns": one.turns} for one in parts]
    write_document(shard / "speech.json", {"format_version": _SPEECH_VERSION, "parts": found})


class Holdings:
    def __init__(self, folder: Path):
        self.folder, self.catalogue = folder, Catalogue.read(folder)
        self.require_whole()
        self.recordings = self.catalogue.finished()
        self.seconds = sum(one.seconds for one in self.recordings.values())
        self.guesses, self.sounds = cache(self._read_guesses), cache(self._read_sounds)
        self.channels = cache(self._join_parts)
        self._words, self._speech = cache(self._read_words), cache(self._read_speech)

        # For each shard with speech, the recording at each place, or "" if dropped or unfinished.
        self.keys: dict[int, np.ndarray] = {}
        self._shares: dict[str, list[_Share]] = defaultdict(list)
        for number, slots in self.catalogue.shards.items():
            keys = np.full(len(slots), "", object)
            for place, slot in enumerate(slots):
                if slot and slot.recording in self.recordings:
                    keys[place] = slot.recording
                    self._shares[slot.recording].append(_Share(slot.part, number, place))
            contents = {path.name for path in self.catalogue.shard(number).root.glob("[!.]*")}
            if contents - {"speech.json"} != {"words.json"}:
                self.keys[number] = keys

    def require_whole(self) -> None:
        catalogue = self.catalogue
        folders = (catalogue.model_folder, *(catalogue.shard(n).root for n in catalogue.shards))
        if damaged := next(filter(None, map(damaged_file, folders)), None):
            if Catalogue.read(self.folder) != catalogue:
                raise InputError("`earmark index` has just changed it; search again", self.folder)
            cause = "the index is damaged: this is cut short or gone; `earmark index` mends it"
            raise InputError(cause, damaged)

    @contextmanager
    def blaming_damage(self) -> Iterator[None]:
        try:
            yield
        except (InputError, BadZipFile, BadStream, *_SIGNS_OF_DAMAGE) as error:
            self.require_whole()
            if isinstance(error, InputError):
                raise
            raise InputError(f"the index is damaged: {error}", self.folder) from error

    @cached_property
    def folders(self) -> dict[str, str]:
        """Each recording's, from the one that holds them all, which is itself the empty string."""
        parents = {key: one.audio.parent.parts for key, one in self.recordings.items()}
        shared = sum(
            takewhile(bool, (len(set(at)) == 1 for at in zip(*parents.values(), strict=False)))
        )
        return {key: "/".join(parts[shared:]) for key, parts in parents.items()}

    def key_of(self, recording: str | os.PathLike[str]) -> str:
        """From a recording's key, name or path."""
        if recording in self.recordings:
            return str(recording)
        path = Path(recording).parent.resolve() / Path(recording).name
        for key, one in self.recordings.items():
            if recording == one.name or path == one.audio:
                return key
        raise InputError(f"the index has no recording “{recording}”; `earmark show` lists them")

    def channel_of(self, place: Place) -> int | None:
        """None if the recording's channels were mixed."""
        first = self._shares[place.recording][0]
        return self._speech(first.shard)[first.place].number and place.channel

    def sound_at(self, place: Place) -> tuple[Sounds | None, slice]:
        found = [
            (sounds, sounds.locate(share.place, place.start, place.end))
            for share in self._shares_at(place)
            if (sounds := self.sounds(share.shard))
        ]
        return max(found, key=lambda one: one[1].stop - one[1].start, default=(None, slice(0, 0)))

    def guesses_of(self, place: Place) -> list[tuple[Guesses, int]]:
        """Those of each shard that has some of this channel, with its place there."""
        return [(self.guesses(share.shard), share.place) for share in self._shares_at(place)]

    def channel_numbers(self, shard: int) -> np.ndarray:
        return np.array([one.number or 1 for one in self._speech(shard)])

    def _shares_at(self, place: Place) -> Iterator[_Share]:
        for share in self._shares[place.recording]:
            if (self._speech(share.shard)[share.place].number or 1) == place.channel:
                yield share

    def _join_parts(self, key: str) -> list[Channel]:
        parts: dict[int | None, dict[int, Channel]] = defaultdict(dict)
        for part, shard, place in sorted(self._shares[key]):
            words = list(map(Word._make, self._words(shard)[place]))
            found = self._speech(shard)[place]._replace(words=words)
            parts[found.number][part] = found
        return [
            Channel(
                number,
                [span for one in own.values() for span in one.spans],
                sorted({turn for one in own.values() for turn in one.turns}),
                join_words({part: one.words for part, one in own.items()}),
            )
            for number, own in parts.items()
        ]

    def _read_words(self, shard: int) -> list[list[list]]:
        return read_json(self.catalogue.shard(shard).root / "words.json")

    def _read_speech(self, shard: int) -> list[Channel]:
        """Without words. An older shard knows of no channels or speakers."""
        if not (path := self.catalogue.shard(shard).root / "speech.json").exists():
            return [Channel(None, [], [], [])] * len(self.catalogue.shards[shard])
        with reading(path, _SPEECH_VERSION) as stored:
            return [
                Channel(
                    one["channel"] and int(one["channel"]),
                    [Span(float(start), float(end)) for start, end in one["spans"]],
                    [Turn(float(start), float(end), str(who)) for start, end, who in one["turns"]],
                    [],
                )
                for one in stored["parts"]
            ]

    def has_guesses(self, shard: int) -> bool:
        return (self.catalogue.shard(shard).root / "guesses.npz").exists()

    def _read_guesses(self, shard: int) -> Guesses:
        """An older shard has only its transcript."""
        if self.has_guesses(shard):
            return Guesses.read(self.catalogue.shard(shard).root / "guesses.npz")
        return Guesses.of([list(map(Word._make, words)) for words in self._words(shard)])

    def _read_sounds(self, shard: int) -> Sounds | None:
        """None if it has no speech, or is older."""
        if (folder := self.catalogue.shard(shard).sounds).exists():
            return Sounds(folder)
        if not folder.parent.exists():
            raise FileNotFoundError(folder)
        return None
