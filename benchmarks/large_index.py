"""Search an index of hundreds of hours, made by varying a small real one.

python benchmarks/large_index.py INDEX KWLIST SCRATCH [--only batch examples queries updates]

Each copy of the speech has two pairs of units exchanged at random, as another dialect might, and
noise in its posteriors and its sound. So most words recur, beside new near misses.
"""

import argparse
import math
import random
import shutil
import statistics
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from archive import time_page
from measuring import EARMARK, measure, unmapped_mb

from earmark import Archive, Example
from earmark.archive.catalogue import Catalogue, Slot
from earmark.archive.holdings import open_shard
from earmark.archive.shards.shard import Shard
from earmark.archive.shards.writing import write_shard
from earmark.archive.upkeep import admit, keep_in_shape
from earmark.nist.kwlist import read_keywords

COPIES_A_SHARD = 48
KEYWORDS, QUERIES, UPDATES = 2000, 100, 500


def varied(shard: Shard, seed: int, *, sound: bool) -> Shard:
    random = np.random.default_rng(seed)
    arrays = {name: a for name, a in shard.arrays.items() if sound or "sound" not in name}
    units = np.arange(1 + max(a["unit"].max() for n, a in arrays.items() if n.endswith("/arcs")))
    pairs = random.choice(units[1:], (2, 2), replace=False)
    units[pairs] = pairs[:, ::-1]
    for name, array in arrays.items():
        if name.endswith("/arcs"):
            arrays[name] = array = array.copy()
            nodes = arrays[name.replace("/arcs", "/nodes")]["arcs"]
            array["unit"] = units[array["unit"]]
            array["onward"] *= np.repeat(random.uniform(0.9, 1, len(nodes)), nodes)
        elif name.endswith("/tracks"):
            arrays[name] = array = array.clip(min=4) - random.integers(
                5, size=(len(array), 1), dtype="u1"
            )
            array[:, pairs] = array[:, pairs[:, ::-1]]
        elif name == "sound":
            arrays[name] = array.clip(-120, 120) + random.integers(-4, 5, array.shape, dtype="i1")
    return Shard(arrays)


class Maker:
    def __init__(self, index: Path, folder: Path):
        self.small, self.folder = Catalogue.read(index), folder
        [(number, self.slots)] = self.small.shards.items()
        self.shard = open_shard(self.small.shard(number).root)
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(self.small.model_folder, folder / "model")
        self.large = Catalogue(folder, self.small.model_id)

    def add(self, copies: Sequence[tuple[int, np.ndarray]], *, sound: bool) -> None:
        """One shard, from some places of each numbered copy."""
        (scratch := self.folder / "next").mkdir()
        write_shard(scratch, [(varied(self.shard, n, sound=sound), own) for n, own in copies])
        slots = [(n, self.slots[place]) for n, own in copies for place in own]
        for n, (key, _) in slots:
            one = self.small.recordings[key]
            audio = one.audio.with_stem(f"{one.audio.stem}-{n}")
            self.large.recordings[f"{key}-{n}"] = replace(one, audio=audio)
        admit(self.large, scratch, [Slot(f"{key}-{n}", part) for n, (key, part) in slots])
        self.large.write()


def enlarged(index: Path, folder: Path, hours: float, *, sound: bool) -> Path:
    """One that the folder already has is kept."""
    if not (folder / "finished").exists():
        maker = Maker(index, folder)
        count = math.ceil(
            3600 * hours / sum(one.seconds for one in maker.small.recordings.values())
        )
        for copies in np.array_split(range(count), math.ceil(count / COPIES_A_SHARD)):
            maker.add([(n, np.arange(len(maker.slots))) for n in copies], sound=sound)
        (folder / "finished").touch()
    catalogue = Catalogue.read(folder)
    hours = sum(one.seconds for one in catalogue.recordings.values()) / 3600
    print(f"{hours:.0f} hours in {len(catalogue.shards)} shards", flush=True)
    return folder


def show(name: str, seconds: Sequence[float]) -> None:
    median, high = np.percentile(seconds, [50, 95])
    print(f"  {name}: median {median:.3f} s, 95th percentile {high:.3f} s", flush=True)


def queries(index: Path, keywords: list[str], scratch: Path) -> None:
    large = enlarged(index, scratch / "1000", 1000, sound=False)
    show("in the page", time_page(large, keywords[:QUERIES]))
    costs = [measure(*EARMARK, "search", large, "--", word)[1] for word in keywords[:7]]
    own = unmapped_mb(*EARMARK, "search", large, "--", keywords[0])
    show(f"cold, in {own:.0f} MB besides mapped files", [cost.wall for cost in costs])
    archive, started = Archive(large), time.perf_counter()
    archive.search(keywords[0], limit=50, thorough=True)
    print(f"  reading everything: {time.perf_counter() - started:.1f} s")


def batch(index: Path, keywords: list[str], scratch: Path) -> None:
    """Reading everything is timed on a twentieth of the keywords."""
    large, listed = enlarged(index, scratch / "100", 100, sound=True), scratch / "keywords.txt"
    for count, flags in ((KEYWORDS, []), (KEYWORDS // 20, ["--thorough"])):
        listed.write_text("\n".join(keywords[:count]), encoding="utf-8")
        output = ("--format", "kwslist", "-o", scratch / "kwslist.xml")
        cost = measure(*EARMARK, "search", large, "--keywords", listed, *output, *flags)[1]
        hits = (scratch / "kwslist.xml").read_bytes().count(b"<kw ")
        print(f"  {len(keywords[:count])} keywords {flags}: {hits} hits, {cost}", flush=True)


def examples(index: Path, keywords: list[str], scratch: Path) -> None:
    """Clips of the small index's own hits, in an index that is open already."""
    large, small = Archive(enlarged(index, scratch / "100", 100, sound=True)), Archive(index)
    hits = [hit for word in keywords[:16] for hit in small.search(word, limit=1)]
    walls = []
    for hit in hits:
        started = time.perf_counter()
        large.search_examples({"clip": [Example(hit.audio, hit.start, hit.end)]}, 50)
        walls.append(time.perf_counter() - started)
    show(f"a spoken example, after a first of {walls[0]:.1f} s", walls[1:])


def updates(index: Path, keywords: list[str], scratch: Path) -> None:
    """Each update adds a recording's shard and merges, as `earmark index` does after decoding."""
    grown, fresh = (Maker(index, scratch / name) for name in ("grown", "fresh"))
    added = [(n, np.array([n % len(grown.slots)])) for n in range(UPDATES)]
    for copy in added:
        grown.add([copy], sound=False)
        keep_in_shape(grown.large)
    for first in range(0, UPDATES, 125):
        fresh.add(added[first : first + 125], sound=False)
    for maker in (grown, fresh):
        median = statistics.median(time_page(maker.folder, keywords[:QUERIES]))
        print(f"  {maker.folder.name}, {len(maker.large.shards)} shards: median {median:.3f} s")


def main() -> None:
    parts = {part.__name__: part for part in (batch, examples, queries, updates)}
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("index", "kwlist", "scratch"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    given = parser.parse_args()
    listed = {keyword.text for keyword in read_keywords(given.kwlist).keywords}
    heard = [one.word for one in Archive(given.index).words() if len(one.word) > 4]
    keywords = [
        *listed,
        *random.Random(0).sample(sorted({*heard} - listed), KEYWORDS - len(listed)),
    ]
    keywords = random.Random(0).sample(sorted(keywords), KEYWORDS)
    for name in given.only:
        parts[name](given.index, keywords, given.scratch)


if __name__ == "__main__":
    main()
