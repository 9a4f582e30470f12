"""The part of `faults.py` that kills merging and purging. They are too brief for a command's own
start to be waited for, so each is forked from this process, and killed at a random moment."""

import multiprocessing
import random
import shutil
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from unittest.mock import patch

from earmark import Archive, build_index, tidy_index
from earmark.archive.verdicts import Verdicts

UPDATES = 4  # as many shards as are merged


def unmerged_index(model: Path, audio: Sequence[Path], keywords: Sequence[str], out: Path) -> None:
    """With a mark and a correction."""
    with patch("earmark.archive.indexing.keep_in_shape"):
        for n in range(UPDATES):
            build_index(model, audio[n * 10 : n * 10 + 10], out, cores=1)
    archive = Archive(out)
    hit = next(hit for keyword in keywords for hit in archive.search(keyword))
    archive.mark(hit, "right")
    archive.correct(hit.recording, hit.start, hit.end, "mended")


def state(index: Path, keywords: Sequence[str]) -> object:
    """Probabilities are those before marks, whose say by sound shifts a little in a merge."""
    archive = Archive(index)
    results = archive.search_all({keyword: keyword for keyword in keywords})
    hits = sorted((r.kwid, h.file, h.start, h.raw_probability) for r in results for h in r.hits)
    return hits, {key: archive.lines(key) for key in archive.recordings}, Verdicts(index).marks


def files_in(index: Path) -> list[bytes]:
    """Shards' numbers may differ."""
    return sorted(path.read_bytes() for path in index.glob("**/arrays.bin"))


def survives_kills(
    chance: random.Random, start: Path, keywords: Sequence[str], drop: Sequence[Path], kills: int
) -> bool:
    """Whether the index always answers as before or as after, and ends as a calm one does."""
    index, before = start.with_name("struck"), state(start, keywords)

    def attempt(wait: Callable[[multiprocessing.Process], None]) -> bool:
        shutil.rmtree(index, ignore_errors=True)
        shutil.copytree(start, index)
        fork = multiprocessing.get_context("fork").Process
        (process := fork(target=tidy_index, args=[index], kwargs={"drop": drop})).start()
        wait(process)
        process.kill()
        process.join()
        assert process.exitcode <= 0
        return process.exitcode < 0

    started = time.perf_counter()
    attempt(lambda process: process.join())
    seconds, after, files = time.perf_counter() - started, state(index, keywords), files_in(index)
    assert files != files_in(start)
    while kills:
        kills -= attempt(lambda process: process.join(chance.uniform(0, seconds)))
        if (now := state(index, keywords)) not in (before, after):
            return False
        tidy_index(index, drop=drop if now != after else ())
        if (state(index, keywords), files_in(index)) != (after, files):
            return False
    return True
