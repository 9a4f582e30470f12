"""Indexing through Snakemake: a job for each lot of recordings, whose shards then join together.

A lot's name digests all that decides its shards, so one that an earlier attempt finished is used.
"""

import hashlib
import logging
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from earmark.archive.catalogue import Catalogue, Recording
from earmark.archive.decoding import Decoded, Placed, decode
from earmark.archive.documents import write_document
from earmark.archive.indexers import indexer_of
from earmark.archive.recordings import in_batches
from earmark.archive.upkeep import LOTS
from earmark.corpus.audio import probe
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError
from earmark.files import move, read_json
from earmark.receipts import damaged_file, write_receipt
from earmark.registry.bundle import BUNDLE

log = logging.getLogger(__name__)
_FEWEST_LOTS = 4  # so that a few hours are shared out too
_USUAL = ("--keep-going", "--rerun-incomplete", "--nolock", "--scheduler", "greedy")


@contextmanager
def decoded_in_jobs(
    catalogue: Catalogue, keys: Sequence[str], options: Sequence[str], failures: list[InputError]
) -> Iterator[list[Decoded]]:
    """The shards of the lots that were finished. If any was not, that is an error afterwards."""
    root, lots = catalogue.folder / LOTS, _lots(catalogue, keys)
    for old in root.glob("done/*"):
        if old.name not in lots or damaged_file(old):
            shutil.rmtree(old, ignore_errors=True)
    if lots:
        write_document(root / "lots.json", {"catalogue": catalogue.file, "lots": lots})
        log.info("decoding %d recordings in %d jobs", len(keys), len(lots))
        _snakemake(root, options)
    done, shards = [root / "done" / name for name in lots if (root / "done" / name).exists()], []
    for lot in done:
        outcome = read_json(lot / "outcome.json")
        failures += [InputError(cause, path and Path(path)) for cause, path in outcome["failures"]]
        for number, parts in enumerate(outcome["shards"]):
            shards.append(Decoded(lot / str(number), list(map(Placed._make, parts))))
    yield shards
    if failed := len(lots) - len(done):
        shutil.rmtree(root / "done", ignore_errors=True)
        cause = (
            f"{failed} of {len(lots)} jobs failed, as this log says; the same command redoes them"
        )
        raise InputError(cause, root / "snakemake.log")
    shutil.rmtree(root, ignore_errors=True)


def _lots(catalogue: Catalogue, keys: Sequence[str]) -> dict[str, list[str]]:
    done = catalogue.slots()

    def name(lot: list[str]) -> str:
        own = [(key, vars(catalogue.recordings[key].listening)) for key in lot]
        begun = sorted(slot for slot in done if slot.recording in lot)
        return hashlib.sha256(ascii([catalogue.model_id, own, begun]).encode()).hexdigest()[:16]

    seconds = {key: _seconds(catalogue.recordings[key]) for key in keys}
    lots = in_batches(keys, seconds.__getitem__, sum(seconds.values()) / _FEWEST_LOTS)
    return {name(lot): lot for lot in lots}


def _seconds(recording: Recording) -> float:
    try:
        return probe(Utterance("", recording.audio, "", "", None)).seconds
    except InputError:  # its job reports it
        return 0.0


def _snakemake(root: Path, options: Sequence[str]) -> None:
    """What the user gives comes last, and so counts. A profile has its own limits."""
    command = [sys.executable, "-X", "utf8", "-m", "snakemake", *_USUAL, "--directory", str(root)]
    command += ["--snakefile", str(BUNDLE / "workflow" / "index.smk")]
    if "--profile" not in options:
        command += ["--retries", "2", "--latency-wait", "60", "--cores", "all", "--jobs", "100"]
    with (root / "snakemake.log").open("w", encoding="utf-8") as kept:
        pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(
            [*command, *options], encoding="utf-8", errors="replace", **pipes
        ) as run:
            for line in run.stdout or ():
                print(line, end="", file=kept, flush=True)
                if "steps (" in line or line.startswith("Trying to restart"):
                    log.info("%s", line.strip())


def decode_lot(root: Path, name: str, cores: int) -> None:
    """A job. One that is taken for dead may yet live, so each has a scratch folder of its own."""
    listed = read_json(root / "lots.json")
    catalogue = Catalogue.read(root.parent, listed["catalogue"])
    failures, shards = list[InputError](), list[list[Placed]]()
    (scratch := root / "partial" / os.urandom(8).hex()).mkdir(parents=True)
    indexer = indexer_of(catalogue, cores)
    for shard in decode(catalogue, listed["lots"][name], indexer, failures, scratch / "next"):
        move(shard.folder, scratch / str(len(shards)))
        shards.append(shard.parts)
    causes = [(one.cause, one.path) for one in failures]
    write_document(scratch / "outcome.json", {"shards": shards, "failures": causes})
    write_receipt(scratch)
    (root / "done").mkdir(exist_ok=True)
    if not (root / "done" / name).exists():
        move(scratch, root / "done" / name)
