"""Keeping an index in shape: few shards, each with a first stage, and nothing that was dropped.

A new shard is made aside and renamed into place before the catalogue names it, and the old ones go
after that. So a search, or an interruption, finds the index as it was before or as it is after.
"""

import logging
import math
import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import numpy as np

from earmark.archive.catalogue import CURRENT, MODEL_FOLDER, NEXT, Catalogue, Slot
from earmark.archive.corrections import Corrections, correcting
from earmark.archive.holdings import Holdings, blamed_on, open_shard
from earmark.archive.recordings import AnyPath
from earmark.archive.shards.arrays import HEADER
from earmark.archive.shards.shard import CELLS_AN_HOUR, Shard
from earmark.archive.shards.writing import write_shard
from earmark.archive.verdicts import Verdicts, marking
from earmark.errors import InputError
from earmark.examples.space import Space
from earmark.files import move
from earmark.locks import locked
from earmark.search.storage import stored

log = logging.getLogger(__name__)
SCRATCH, LOTS = ".scratch", ".lots"
_MERGED_AT_ONCE = 4  # shards of about one size, so that speech is rewritten only a few times
_LARGEST_MERGED = 25 * CELLS_AN_HOUR  # which bounds the time that dropping a recording takes


def tidy_index(index: AnyPath, *, drop: Iterable[AnyPath] = (), erase: bool = False) -> list[Path]:
    """Take recordings out of an index, and bring it into shape, with no model and no audio.

    `erase` also deletes the marks, corrections and names of all that it no longer holds.
    """
    folder = Catalogue.read(Path(index).absolute()).folder
    with changing(folder):
        names = [drop] if isinstance(drop, str | Path) else drop
        keys = set(map(Holdings(folder).key_of, names))
        dropped = sorted(Catalogue.read(folder).recordings[key].audio for key in keys)
        for catalogue in _catalogues(folder):
            catalogue.drop(keys)
            catalogue.write()
            keep_in_shape(catalogue)
        if keys:
            shutil.rmtree(folder / LOTS, ignore_errors=True)
        if erase:
            _erase_notes(folder)
        elif keys:
            mention_notes(folder)
    return dropped


@contextmanager
def changing(folder: Path) -> Iterator[None]:
    with locked(folder / ".lock", wait=False):
        shutil.rmtree(folder / SCRATCH, ignore_errors=True)
        try:
            yield
        finally:
            shutil.rmtree(folder / SCRATCH, ignore_errors=True)


def keep_in_shape(catalogue: Catalogue) -> None:
    remove_unlisted(catalogue.folder)
    for number, slots in list(catalogue.shards.items()):
        if not (all(slots) and (catalogue.shard(number).root / HEADER).exists()):
            log.info("rewriting a shard that is older, or held a recording that has gone")
            _rewrite(catalogue, [number])
    while due := _due(catalogue):
        log.debug("merging %d shards", len(due))
        _rewrite(catalogue, due)


def admit(catalogue: Catalogue, folder: Path, slots: Sequence[Slot | None]) -> None:
    """Give a finished shard a number. It counts once the catalogue is written."""
    free = (n for n in count(catalogue.last_shard + 1) if not catalogue.shard(n).root.exists())
    catalogue.last_shard = number = next(free)
    (shard := catalogue.shard(number).root).parent.mkdir(exist_ok=True)
    move(folder, shard)
    catalogue.shards[number] = list(slots)


def remove_unlisted(folder: Path) -> None:
    """Windows keeps what a search has open, until the next time."""
    catalogues = _catalogues(folder)
    if (shards := folder / "shards").is_symlink():
        raise InputError("this link leads out of the index; put the folder in its place", shards)
    wanted = {one.shard(number).root for one in catalogues for number in one.shards}
    wanted |= {one.model_folder for one in catalogues}
    models = (path for path in folder.glob("model*") if MODEL_FOLDER.fullmatch(path.name))
    for path in {*models, *(one for one in shards.glob("*") if one.name.isdecimal())} - wanted:
        shutil.rmtree(path, ignore_errors=True)
        if path.exists():
            log.warning("%s is in use and stays; close the page, then run `earmark tidy`", path)


def mention_notes(folder: Path) -> None:
    held, corrections = Catalogue.read(folder).recordings, Corrections(folder)
    notes = Verdicts(folder).marks, corrections.lines, corrections.names
    if left := sum(one.recording not in held for some in notes for one in some):
        cause = "marks, corrections and names of dropped recordings are kept: %d"
        log.warning(f"{cause}; `earmark tidy --erase` deletes them", left)


def _erase_notes(folder: Path) -> None:
    held = {key for catalogue in _catalogues(folder) for key in catalogue.recordings}
    with marking(folder) as verdicts:
        verdicts.marks = [one for one in verdicts.marks if one.recording in held]
    with correcting(folder) as corrections:
        corrections.lines = [one for one in corrections.lines if one.recording in held]
        corrections.names = [one for one in corrections.names if one.recording in held]


def _catalogues(folder: Path) -> list[Catalogue]:
    """That of an index that is being made again comes first, as it has the highest numbers."""
    return [Catalogue.read(folder, file) for file in (NEXT, CURRENT) if (folder / file).exists()]


def _shards(catalogue: Catalogue, numbers: Iterable[int]) -> dict[int, Shard]:
    return {number: open_shard(catalogue.shard(number).root) for number in numbers}


def _due(catalogue: Catalogue) -> list[int]:
    """Sizes are classed by their powers of four."""
    classes = defaultdict(list)
    for number, shard in _shards(catalogue, catalogue.shards).items():
        if shard.cells < _LARGEST_MERGED:
            size = math.floor(math.log(max(shard.cells, 64) / _LARGEST_MERGED, _MERGED_AT_ONCE))
            classes[size].append(number)
    full = (own for _, own in sorted(classes.items()) if len(own) >= _MERGED_AT_ONCE)
    return next(full, [])[:_MERGED_AT_ONCE]


def _rewrite(catalogue: Catalogue, numbers: Sequence[int]) -> None:
    (scratch := catalogue.folder / SCRATCH).mkdir()
    _merge_into(scratch, catalogue, numbers)  # which closes the old shards, for Windows' sake
    admit(catalogue, scratch, [slot for n in numbers for slot in catalogue.shards.pop(n) if slot])
    catalogue.write()
    remove_unlisted(catalogue.folder)


def _merge_into(folder: Path, catalogue: Catalogue, numbers: Sequence[int]) -> None:
    """Sound moves into the space of the index's largest shard, and so seldom more than once."""
    with blamed_on(catalogue.folder):
        shards = _shards(catalogue, catalogue.shards if len(numbers) > 1 else numbers)
        heard = (shard for shard in shards.values() if "sound" in shard.arrays)
        largest = max(heard, key=lambda shard: shard.cells, default=None)
        kept = [np.flatnonzero(list(map(bool, catalogue.shards[n]))) for n in numbers]
        sources = list(zip(map(shards.__getitem__, numbers), kept, strict=True))
        write_shard(folder, sources, stored(Space, largest.arrays) if largest else None)
