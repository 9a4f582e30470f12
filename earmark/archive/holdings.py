"""An index as it was when opened, and what its shards hold of each recording."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property, reduce
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile
from zlib import error as BadStream

import numpy as np

from earmark.archive.catalogue import Catalogue
from earmark.archive.places import Place
from earmark.archive.shards.arrays import HEADER, map_arrays
from earmark.archive.shards.loose import read_loose
from earmark.archive.shards.shard import Shard
from earmark.archive.shards.sound import Sounds
from earmark.archive.shards.spellings import Spellings
from earmark.archive.turns import Span, Turn
from earmark.archive.words import Words
from earmark.errors import InputError
from earmark.receipts import damaged_file
from earmark.vocabulary.base import Word
from kaldi_bridge.errors import KaldiError

_SIGNS_OF_DAMAGE = (
    *(KaldiError, ValueError, LookupError, EOFError),
    *(FileNotFoundError, BadZipFile, BadStream),
)


class Channel(NamedTuple):
    """What was found in one channel of a recording, or in their mix."""

    number: int | None
    spans: list[Span]
    turns: list[Turn]
    words: Sequence[Word]


class _Share(NamedTuple):
    """Where a part of a recording is kept."""

    part: int
    shard: int
    place: int


@contextmanager
def blamed_on(folder: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _SIGNS_OF_DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"the index is damaged: {cause}", folder) from error


def open_shard(folder: Path, *, with_systems: bool = True) -> Shard:
    with blamed_on(folder):
        if (folder / HEADER).exists():
            return Shard(map_arrays(folder))
        return read_loose(folder, with_systems=with_systems)


class Holdings:
    def __init__(self, folder: Path):
        self.folder = folder
        self.catalogue, self.packed = self._open()
        self.recordings = self.catalogue.finished()
        self.seconds = sum(one.seconds for one in self.recordings.values())
        self.shard, self.channels = cache(self._shard), cache(self._join_parts)
        self.spellings, self.sounds = cache(self._spellings), cache(self._sounds)

        # For each shard, the recording at each place, or "" if dropped or unfinished.
        self.keys: dict[int, np.ndarray] = {}
        self._shares: dict[str, list[_Share]] = defaultdict(list)
        for number, slots in self.catalogue.shards.items():
            keys = self.keys[number] = np.full(len(slots), "", object)
            for place, slot in enumerate(slots):
                if slot and slot.recording in self.recordings:
                    keys[place] = slot.recording
                    self._shares[slot.recording].append(_Share(slot.part, number, place))

    def _open(self) -> tuple[Catalogue, dict[int, Shard]]:
        """Shards are mapped at once, so that they outlast a merge. One that is under way may take
        some away first, and then there is a newer catalogue."""
        while True:
            catalogue = Catalogue.read(self.folder)
            folders = {number: catalogue.shard(number).root for number in catalogue.shards}
            try:
                _require_whole(catalogue)
                packed = (n for n, at in folders.items() if not (at / "words.json").exists())
                return catalogue, {number: open_shard(folders[number]) for number in packed}
            except InputError:
                if Catalogue.read(self.folder) == catalogue:
                    raise

    @contextmanager
    def blaming_damage(self) -> Iterator[None]:
        try:
            with blamed_on(self.folder):
                yield
        except InputError:
            loose = (self.catalogue.shard(n).root for n in self.keys if n not in self.packed)
            if not all(map(Path.exists, (self.catalogue.model_folder, *loose))):
                cause = "`earmark index` has just changed it; search again"
                raise InputError(cause, self.folder) from None
            raise

    @cached_property
    def folders(self) -> dict[str, str]:
        """Each recording's, from the one that holds them all, which is itself the empty string."""
        parents = {key: one.audio.parent.parts for key, one in self.recordings.items()}
        shared = sum(
            takewhile(bool, (len(set(at)) == 1 for at in zip(*parents.values(), strict=False)))
        )
        return {key: "/".join(parts[shared:]) for key, parts in parents.items()}

    @cached_property
    def has_older(self) -> bool:
        """Whether an older Earmark, which kept no guesses and no sound, indexed any recording."""
        shards = ((self.shard(number), keys) for number, keys in self.keys.items())
        return any(shard.places["is_older"][keys != ""].any() for shard, keys in shards)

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
        return self._channel(self._shares[place.recording][0]) and place.channel

    def sound_at(self, place: Place) -> tuple[Sounds | None, slice]:
        found = [
            (sounds, sounds.locate(share.place, place.start, place.end))
            for share in self._shares_at(place)
            if (sounds := self.sounds(share.shard))
        ]
        return max(found, key=lambda one: one[1].stop - one[1].start, default=(None, slice(0, 0)))

    def guesses_at(self, place: Place) -> Iterator[Word]:
        for share in self._shares_at(place):
            yield from self.spellings(share.shard).near(share.place, place.start, place.end)

    def channel_numbers(self, shard: int) -> np.ndarray:
        return self.shard(shard).places["channel"].clip(min=1).astype(int)

    def _channel(self, share: _Share) -> int | None:
        return int(self.shard(share.shard).places["channel"][share.place]) or None

    def _shares_at(self, place: Place) -> Iterator[_Share]:
        shares = self._shares[place.recording]
        return (share for share in shares if (self._channel(share) or 1) == place.channel)

    def _join_parts(self, key: str) -> list[Channel]:
        parts = defaultdict(list)
        for share in sorted(self._shares[key]):
            shard = self.shard(share.shard)
            parts[self._channel(share)].append(
                (*shard.speech(share.place), shard.words(share.place))
            )
        return [
            Channel(
                number,
                [span for spans, _, _ in own for span in spans],
                sorted({turn for _, turns, _ in own for turn in turns}),
                reduce(Words.then, (words for _, _, words in own)),
            )
            for number, own in parts.items()
        ]

    def _shard(self, number: int) -> Shard:
        """An older one's systems are searched where they lie."""
        folder = self.catalogue.shard(number).root
        return self.packed.get(number) or read_loose(folder, with_systems=False)

    def _spellings(self, number: int) -> Spellings:
        return Spellings(self.shard(number))

    def _sounds(self, number: int) -> Sounds | None:
        """None if it has no speech, or is older."""
        return Sounds(shard) if "sound" in (shard := self.shard(number)).arrays else None


def _require_whole(catalogue: Catalogue) -> None:
    folders = (catalogue.model_folder, *(catalogue.shard(n).root for n in catalogue.shards))
    if damaged := next(filter(None, map(damaged_file, folders)), None):
        cause = "the index is damaged: this is cut short or gone; `earmark index` mends it"
        raise InputError(cause, damaged)
