"""Turning an index's waiting recordings into shards, here or in a cluster's job."""

import logging
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.archive.catalogue import Catalogue, Slot
from earmark.archive.holdings import open_shard
from earmark.archive.indexers import Indexer
from earmark.archive.recordings import Part, in_batches, parts_of
from earmark.archive.shards.loose import read_loose, write_speech
from earmark.archive.shards.writing import write_shard
from earmark.archive.upkeep import admit
from earmark.errors import InputError
from earmark.examples.space import Space
from earmark.layout import SetLayout
from earmark.search.storage import stored

log = logging.getLogger(__name__)


class Placed(NamedTuple):
    """A part of a recording."""

    key: str
    number: int
    total: int
    seconds: float  # of the whole recording
    complaint: str | None


class Decoded(NamedTuple):
    """A shard that no catalogue lists yet."""

    folder: Path
    parts: list[Placed]

    def join(self, catalogue: Catalogue) -> list[Path]:
        """Gives the recordings that it finishes."""
        admit(catalogue, self.folder, [Slot(part.key, part.number) for part in self.parts])
        for part in self.parts:
            recording = catalogue.recordings[part.key]
            recording.seconds, recording.parts = part.seconds, part.total
            if part.complaint:
                log.warning("%s: %s", recording.audio, part.complaint)
        return [catalogue.recordings[p.key].audio for p in self.parts if p.number + 1 == p.total]


def decode(
    catalogue: Catalogue,
    keys: Sequence[str],
    indexer: Indexer,
    failures: list[InputError],
    scratch: Path,
) -> Iterator[Decoded]:
    """Each shard is made in the folder `scratch`, and must be moved away before the next."""
    recordings, done = catalogue.recordings, catalogue.slots()
    key_of = {recordings[key].audio: key for key in keys}
    if keys:
        _remember_spaces(catalogue, indexer)
    parts = parts_of(key_of, failures, lambda audio: recordings[key_of[audio]].listening)
    for batch in in_batches(p for p in parts if Slot(key_of[p.audio], p.number) not in done):
        (loose := scratch / "loose").mkdir(parents=True)
        words = indexer.index(batch, SetLayout(loose))
        write_speech(loose, batch, words)
        shard = read_loose(loose)
        shutil.rmtree(loose)
        write_shard(scratch, [(shard, np.arange(len(batch)))])
        heard = (
            bool(w if catalogue.is_trained else p.spans) for p, w in zip(batch, words, strict=True)
        )
        yield Decoded(scratch, [_placed(p, key_of[p.audio], next(heard)) for p in batch])


def _remember_spaces(catalogue: Catalogue, indexer: Indexer) -> None:
    for number in catalogue.shards:
        if "sound" in (arrays := open_shard(catalogue.shard(number).root).arrays):
            indexer.sounds.remember(stored(Space, arrays))


def _placed(part: Part, key: str, is_heard: bool) -> Placed:
    where = f" in channel {part.channel}" if part.channel else ""
    complaint = f"recognised no {'words' if part.spans else 'speech'}{where}"
    return Placed(key, part.number, part.total, part.seconds, None if is_heard else complaint)
