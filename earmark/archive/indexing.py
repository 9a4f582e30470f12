"""Bringing an index up to date with some files and folders."""

import hashlib
import logging
import shutil
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from earmark.archive.catalogue import (
    CURRENT,
    NEXT,
    UNTRAINED,
    Catalogue,
    Recording,
)
from earmark.archive.cluster import decoded_in_jobs
from earmark.archive.decoding import Decoded, decode
from earmark.archive.holdings import open_shard
from earmark.archive.indexers import Indexer
from earmark.archive.model import PackagedModel
from earmark.archive.recognition import Recogniser
from earmark.archive.recordings import AnyPath, as_paths, available_cores
from earmark.archive.searching import Archive
from earmark.archive.turns import Listening
from earmark.archive.untrained import Untrained
from earmark.archive.upkeep import (
    LOTS,
    SCRATCH,
    changing,
    keep_in_shape,
    mention_notes,
    remove_unlisted,
)
from earmark.archive.verdicts import Mark, Verdicts, marking
from earmark.errors import InputError
from earmark.files import move
from earmark.listening.files import audio_files
from earmark.receipts import damaged_file, write_receipt

log = logging.getLogger(__name__)


@dataclass
class Changes:
    indexed: list[Path] = field(default_factory=list)
    unchanged: list[Path] = field(default_factory=list)  # though perhaps moved
    dropped: list[Path] = field(default_factory=list)
    failures: list[InputError] = field(default_factory=list)  # one for each unreadable file


def build_index(
    model: AnyPath | None,
    audio: AnyPath | Iterable[AnyPath],
    index: AnyPath,
    *,
    cores: int | None = None,
    rebuild: bool = False,
    encoder: str | None = None,
    music: str | None = None,
    speakers: int | None = None,
    channels: str | None = None,
    snakemake: Sequence[str] | None = None,
) -> Changes:
    """Make the index, or add what is new or changed to it and drop what has been deleted.

    With no model, the index answers spoken examples only. With `snakemake`, its options, such as
    an executor or a profile, it decodes each lot of recordings in a job.
    """
    listening, folder, changes = (
        Listening(music, speakers, channels),
        Path(index).absolute(),
        Changes(),
    )
    indexer = _indexer(model, encoder, cores or available_cores(), folder)
    files = audio_files(sources := as_paths(audio))
    if not (folder / CURRENT).exists() and any(folder.glob("[!.]*")):
        raise InputError("this folder holds other things; choose a new one for the index", folder)
    folder.mkdir(parents=True, exist_ok=True)
    with changing(folder):
        catalogue = _open(folder, indexer, rebuild)
        keys = _register_all(catalogue, files, sources, changes)
        _choose(catalogue, {keys[audio] for audio in files if audio in keys}, listening)
        _prepare(catalogue, indexer, files)
        catalogue.write()
        keep_in_shape(catalogue)
        _decode_the_rest(catalogue, keys, indexer, changes, snakemake)
        if catalogue.file == NEXT:
            move(folder / NEXT, folder / CURRENT)
            remove_unlisted(folder)
        _rescore_marks(folder, catalogue)
        if changes.dropped:
            mention_notes(folder)
    return changes


def _decode_the_rest(
    catalogue: Catalogue,
    keys: dict[Path, str],
    indexer: Indexer,
    changes: Changes,
    snakemake: Sequence[str] | None,
) -> None:
    finished = catalogue.finished()
    changes.unchanged = [audio for audio, key in keys.items() if key in finished]
    waiting = [key for key in keys.values() if key not in finished]

    def commit(shards: Iterable[Decoded]) -> None:
        changes.indexed += [audio for shard in shards for audio in shard.join(catalogue)]
        catalogue.write()
        log.info("indexed %d of %d recordings", len(changes.indexed), len(waiting))
        keep_in_shape(catalogue)

    if snakemake is None:
        shutil.rmtree(catalogue.folder / LOTS, ignore_errors=True)
        for shard in decode(
            catalogue, waiting, indexer, changes.failures, catalogue.folder / SCRATCH
        ):
            commit([shard])
    else:
        with decoded_in_jobs(catalogue, waiting, snakemake, changes.failures) as shards:
            commit(shards)
    if unread := {key for key in waiting if not catalogue.recordings[key].parts}:
        catalogue.drop(unread)
        catalogue.write()


def _indexer(model: AnyPath | None, encoder: str | None, cores: int, folder: Path) -> Indexer:
    if model is not None:
        if encoder:
            raise InputError("a model brings its own encoder; name one only for an untrained index")
        return Recogniser(PackagedModel.read(Path(model)), cores)
    if encoder:
        return Untrained(str(Path(encoder).resolve()) if Path(encoder).is_dir() else encoder, cores)
    if (folder / CURRENT).exists():
        catalogue = Catalogue.read(folder)
        if not (catalogue.is_trained or damaged_file(catalogue.model_folder)):
            return Untrained.read(catalogue.model_folder, cores)
    from earmark.pretrained.sources import DEFAULT_ENCODER

    return Untrained(DEFAULT_ENCODER, cores)


def _open(folder: Path, indexer: Indexer, rebuild: bool) -> Catalogue:
    """The index's own catalogue, or that of the one that is to take its place."""
    if not (folder / CURRENT).exists():
        return Catalogue(folder, indexer.id)
    current = Catalogue.read(folder)
    if current.is_trained and indexer.id.startswith(UNTRAINED) and not rebuild:
        cause = "a model made this index, and without one it would answer no typed words"
        raise InputError(f"{cause}; give the model, or --rebuild if you mean that", folder)
    if (folder / NEXT).exists():
        if (begun := Catalogue.read(folder, NEXT)).model_id == indexer.id:
            return begun
        log.warning("giving up the index that was begun with the model %s", begun.model_id)
        current.last_shard = max(current.last_shard, begun.last_shard)
        (folder / NEXT).unlink()
    if current.model_id == indexer.id and not rebuild:
        return current
    log.info("indexing every recording again; the old index answers until that is done")
    recordings = {key: replace(one, parts=None) for key, one in current.recordings.items()}
    name = next(name for n in count(2) if not (folder / (name := f"model-{n}")).exists())
    return Catalogue(folder, indexer.id, recordings, {}, current.last_shard, name, NEXT)


def _register_all(
    catalogue: Catalogue, files: list[Path], sources: Sequence[Path], changes: Changes
) -> dict[Path, str]:
    """An index that replaces another must hold all that the other did."""
    if catalogue.file == CURRENT:
        return _register(catalogue, files, sources, changes)
    others = (one.audio for one in catalogue.recordings.values() if one.audio.exists())
    keys = _register(catalogue, list(dict.fromkeys([*files, *others])), sources, changes)
    if missing := catalogue.recordings.keys() - set(keys.values()) - catalogue.finished().keys():
        raise InputError(
            f"this and {len(missing) - 1} more of the index's recordings are out of reach, so it "
            "stays as it is; bring them back, or copy its verdicts.json and corrections.json into "
            "a new index",
            min(catalogue.recordings[key].audio for key in missing),
        )
    return keys


def _choose(catalogue: Catalogue, keys: set[str], listening: Listening) -> None:
    """A recording keeps its options until others are given, and is then decoded again."""
    chosen = {key: listening.over(catalogue.recordings[key].listening) for key in keys}
    catalogue.forget({key for key in keys if chosen[key] != catalogue.recordings[key].listening})
    for key in keys:
        catalogue.recordings[key].listening = chosen[key]


def _prepare(catalogue: Catalogue, indexer: Indexer, files: Sequence[Path]) -> None:
    """Mend what is damaged, and let the indexer go on from what is whole."""
    finished = catalogue.finished()
    for number, slots in list(catalogue.shards.items()):
        shard = catalogue.shard(number)
        if damaged := damaged_file(shard.root):
            log.warning("%s is cut short or gone; decoding its recordings again", damaged)
            catalogue.forget({slot.recording for slot in slots if slot})
        else:  # an older Earmark cut recordings into other parts
            older = open_shard(shard.root, with_systems=False).places["is_older"].tolist()
            keys = {slot.recording for slot, old in zip(slots, older, strict=True) if slot and old}
            catalogue.forget(keys - finished.keys())
    if damaged_file(catalogue.model_folder) or not catalogue.holds_whole_model:
        indexer.store(scratch := catalogue.folder / SCRATCH, files)
        write_receipt(scratch)
        catalogue.write()  # first, or the next attempt would not take the folder for an index
        shutil.rmtree(catalogue.model_folder, ignore_errors=True)
        move(scratch, catalogue.model_folder)
    else:
        indexer.resume(catalogue.model_folder)


def _rescore_marks(folder: Path, catalogue: Catalogue) -> None:
    """Calibration needs the probability that this model gives each marked hit."""

    def is_stale(mark: Mark) -> bool:
        return mark.model != catalogue.model_id and mark.kind != "spoken"

    stale = {mark.keyword: mark.keyword for mark in Verdicts(folder).marks if is_stale(mark)}
    if not (stale and catalogue.is_trained):
        return
    hits = defaultdict(list)
    for result in Archive(folder).search_all(stale):
        for hit in result.hits:
            hits[result.kwid, hit.recording].append(hit)

    def rescored(mark: Mark) -> Mark:
        own = (
            h for h in hits[mark.keyword, mark.recording] if mark.covers(h.start, h.end, h.channel)
        )
        probability = next((hit.raw_probability for hit in own), None)
        return replace(mark, raw_probability=probability, model=catalogue.model_id)

    with marking(folder) as verdicts:
        verdicts.marks = [rescored(mark) if is_stale(mark) else mark for mark in verdicts.marks]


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
