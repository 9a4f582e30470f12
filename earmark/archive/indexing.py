"""Bringing an index up to date with some files and folders."""

import hashlib
import logging
import shutil
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from earmark.archive.catalogue import Catalogue, Recording, Slot
from earmark.archive.documents import write_document
from earmark.archive.model import PackagedModel
from earmark.archive.recognition import Recogniser
from earmark.archive.recordings import AnyPath, Part, as_paths, audio_files, in_batches, parts_of
from earmark.errors import InputError
from earmark.layout import SetLayout
from earmark.locks import locked
from earmark.receipts import damaged_file, write_receipt

log = logging.getLogger(__name__)


@dataclass
class Changes:
    indexed: list[Path] = field(default_factory=list)
    unchanged: list[Path] = field(default_factory=list)  # though perhaps moved
    dropped: list[Path] = field(default_factory=list)
    failures: list[InputError] = field(default_factory=list)  # one for each unreadable file


def build_index(
    model: AnyPath, audio: AnyPath | Iterable[AnyPath], index: AnyPath, *, cores: int | None = None
) -> Changes:
    """Make the index, or add what is new or changed to it and drop what has been deleted."""
    recogniser = Recogniser(PackagedModel.read(Path(model)), cores)
    sources, folder, changes = as_paths(audio), Path(index).absolute(), Changes()
    files = audio_files(sources)
    if not (folder / "index.json").exists() and any(folder.glob("[!.]*")):
        raise InputError("this folder holds other things; choose a new one for the index", folder)
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder / ".lock", wait=False):
        catalogue = _open(folder, recogniser.model)
        try:
            keys = _register(catalogue, files, sources, changes)
            catalogue.write()
            _tidy(catalogue)
            _decode_the_rest(catalogue, keys, recogniser, changes)
        finally:
            shutil.rmtree(folder / ".scratch", ignore_errors=True)
    return changes


def _open(folder: Path, model: PackagedModel) -> Catalogue:
    is_new = not (folder / "index.json").exists()
    catalogue = Catalogue(folder, model.id) if is_new else Catalogue.read(folder)
    if catalogue.model_id != model.id:
        raise InputError(
            f"this index was made with another model ({catalogue.model_id}, not {model.id}); "
            "use that model, or choose a new folder for the index",
            folder,
        )
    shutil.rmtree(scratch := folder / ".scratch", ignore_errors=True)
    for number in list(catalogue.shards):
        if damaged := damaged_file(catalogue.shard(number).root):
            log.warning("%s is cut short or gone; decoding its recordings again", damaged)
            del catalogue.shards[number]
    if damaged_file(folder / "model"):
        shutil.copytree(
            model.folder,
            scratch,
            ignore=lambda parent, names: _unneeded(names) if Path(parent) == model.folder else (),
        )
        write_receipt(scratch)
        catalogue.write()  # first, or the next attempt would not take the folder for an index
        shutil.rmtree(folder / "model", ignore_errors=True)
        scratch.rename(folder / "model")
    return catalogue


def _unneeded(names: Iterable[str]) -> set[str]:
    """Of a model's top level, what search never reads."""
    return set(names) - {"model.json", "lang", "models", "vocabularies", "searchers"}


def _register(
    catalogue: Catalogue, files: Sequence[Path], sources: Sequence[Path], changes: Changes
) -> dict[Path, str]:
    """List the files in the catalogue, less what has gone, and give each one's key."""
    recordings = catalogue.recordings
    listed = {one.audio: key for key, one in recordings.items()}
    keys, fresh = {}, {}
    for audio in files:
        try:
            status = audio.stat()
            stamp = [status.st_size, status.st_mtime_ns]
            if audio in listed and recordings[listed[audio]].stamp == stamp:
                keys[audio] = listed[audio]
            else:
                fresh[audio] = stamp, _digest(audio)
        except OSError as error:
            changes.failures.append(InputError(error.strerror or "cannot be read", audio))

    # A recording that is no longer at its path may turn up at another, or at its own, touched.
    displaced = defaultdict(list)
    for audio, key in listed.items():
        if audio in fresh or not audio.exists():
            displaced[key.partition("-")[0]].append(key)
    for audio, (stamp, digest) in fresh.items():
        if same := displaced[digest]:
            same.remove(key := listed[audio] if listed.get(audio) in same else same[0])
            recordings[key].audio, recordings[key].stamp = audio, stamp
        else:
            key = next(key for n in count() if (key := f"{digest}-{n}") not in recordings)
            recordings[key] = Recording(audio, stamp)
        keys[audio] = key

    lost = {key: recordings[key].audio for same in displaced.values() for key in same}
    gone = {key for key, audio in lost.items() if _was_deleted(audio, sources)}
    if len(lost) > len(gone):
        log.warning("keeping %d recordings whose folders are out of reach", len(lost) - len(gone))
    changes.dropped = sorted(lost[key] for key in gone if lost[key] not in fresh)
    catalogue.drop(gone)
    return keys


def _digest(audio: Path) -> str:
    if not audio.is_file():  # a pipe would never end
        raise OSError(0, "this is not an audio file")
    with audio.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:16]


def _was_deleted(audio: Path, sources: Sequence[Path]) -> bool:
    """Rather than being on a disk that is not plugged in, which leaves no folder or a bare one."""
    return any(map(audio.is_relative_to, sources)) or any(audio.parent.glob("*"))


def _tidy(catalogue: Catalogue) -> None:
    """Remove shards that were dropped, or that an interrupted run never listed."""
    shards = catalogue.folder / "shards"
    if shards.is_symlink():
        raise InputError("this link leads out of the index; put the folder in its place", shards)
    for shard in shards.glob("*"):
        if shard.name.isdecimal() and int(shard.name) not in catalogue.shards:
            shutil.rmtree(shard)


def _decode_the_rest(
    catalogue: Catalogue, keys: dict[Path, str], recogniser: Recogniser, changes: Changes
) -> None:
    finished, done = catalogue.finished(), catalogue.slots()
    changes.unchanged = [audio for audio, key in keys.items() if key in finished]
    waiting = [audio for audio, key in keys.items() if key not in finished]
    parts = parts_of(waiting, changes.failures)
    for batch in in_batches(p for p in parts if Slot(keys[p.audio], p.number) not in done):
        _add_shard(catalogue, batch, keys, recogniser)
        changes.indexed += [part.audio for part in batch if part.number + 1 == part.total]
        log.info("indexed %d of %d recordings", len(changes.indexed), len(waiting))
    if unread := {keys[audio] for audio in waiting if not catalogue.recordings[keys[audio]].parts}:
        catalogue.drop(unread)
        catalogue.write()


def _add_shard(
    catalogue: Catalogue, batch: Sequence[Part], keys: dict[Path, str], recogniser: Recogniser
) -> None:
    (scratch := catalogue.folder / ".scratch").mkdir()
    words = recogniser.index(batch, SetLayout(scratch))
    write_document(scratch / "words.json", words)
    write_receipt(scratch)
    number = catalogue.last_shard = catalogue.last_shard + 1
    shard = catalogue.shard(number).root
    shard.parent.mkdir(exist_ok=True)
    scratch.rename(shard)
    for part, heard in zip(batch, words, strict=True):
        recording = catalogue.recordings[keys[part.audio]]
        recording.seconds, recording.parts = part.seconds, part.total
        if not heard:
            log.warning("%s: recognised no %s", part.audio, "words" if part.spans else "speech")
    catalogue.shards[number] = [Slot(keys[part.audio], part.number) for part in batch]
    catalogue.write()
