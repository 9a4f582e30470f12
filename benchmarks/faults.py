"""Disturb a run and an index in every way, and compare what they end with against calm ones.

python benchmarks/faults.py SCRATCH [--seed N]

It uses a few minutes of synthetic speech. Filling the disk needs root, to mount a small tmpfs.
"""

import argparse
import os
import random
import shutil
import signal
import subprocess
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from measuring import EARMARK, measure

from earmark.demo.synthetic import build_synthetic_corpus
from earmark.files import write_json
from earmark.nist.kwlist import read_keywords

CONFIG = {
    "search": {"lm_weights": [8, 12]},
    "models": {"sat": {"iterations": 8}, "tdnn": {"width": 64, "layers": 2, "epochs": 12}},
    "decode": {"beam": 10, "lattice_beam": 5, "max_active": 1000},
    "systems": {"tdnn": {"model": "tdnn", "search": "similar"}},
}
# A signal, and whether it reaches every process or only the first, which leaves orphans.
BLOWS = {
    "SIGINT": (signal.SIGINT, os.killpg),
    "SIGKILL": (signal.SIGKILL, os.killpg),
    "SIGKILL, first process only": (signal.SIGKILL, os.kill),
}


def start(*arguments: object) -> subprocess.Popen[str]:
    command = [*EARMARK, *map(str, arguments)]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen(command, text=True, start_new_session=True, **output)


def finish(process: subprocess.Popen[str]) -> tuple[int, str]:
    printed = process.communicate()[0]
    return process.returncode, printed


def harass(chance: random.Random, seconds: float, *arguments: object) -> str:
    """Start the command again after each blow, with a little longer to live, until it ends."""
    dealt: Counter[str] = Counter()
    while True:
        process = start(*arguments)
        try:
            process.wait(chance.uniform(0.5, 1.5) * seconds * 1.1 ** dealt.total())
        except subprocess.TimeoutExpired:
            number, send = BLOWS[name := chance.choice(list(BLOWS))]
            send(process.pid, number)
            process.wait()
            dealt[name] += 1
            continue
        status, printed = finish(process)
        assert not status, printed
        return ", ".join(f"{count} × {name}" for name, count in sorted(dealt.items()))


def on_full_disk(folder: Path, megabytes: int, prepare: Callable[[], list[object]]) -> str:
    """Run a command until the disk is full, make room, and run it again. Gives its complaint."""
    folder.mkdir()
    measure("mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", folder)
    try:
        status, printed = finish(start(*(arguments := prepare())))
        assert status, "the disk was large enough"
        measure("mount", "-o", "remount,size=2g", folder)
        measure(*EARMARK, *arguments)
        shutil.copytree(folder, kept := folder.with_suffix(".kept"))
    finally:
        measure("umount", folder)
    kept.replace(folder)
    return next(line for line in printed.splitlines() if "space" in line)


class Trials:
    def __init__(self, scratch: Path, seed: int):
        self.scratch, self.chance, self.failures = scratch, random.Random(seed), 0
        self.corpus, self.calm = scratch / "corpus", scratch / "calm"
        build_synthetic_corpus(self.corpus, minutes=4)
        self.seconds = measure(*EARMARK, *self.new_run(self.calm))[1].wall

    def new_run(self, folder: Path) -> list[object]:
        sets = {name: str(self.corpus / f"{name}.tsv") for name in ("train", "dev", "eval")}
        write_json(folder / "config.yaml", CONFIG | {"corpus": sets})
        return ["run", folder, "--cores", 2]

    def report(self, fault: str, same: bool, details: str) -> None:
        self.failures += not same
        print(f"{fault}: {'same results' if same else 'OTHER RESULTS'} ({details})", flush=True)

    def judge_run(self, fault: str, folder: Path, details: str) -> None:
        files = ("results/eval/kwslist.xml", "results/eval/hyp.ctm", "model/model.json")
        same = all((folder / f).read_bytes() == (self.calm / f).read_bytes() for f in files)
        self.report(fault, same, details)

    def disturb_runs(self) -> None:
        folder = self.scratch / "killed"
        blows = harass(self.chance, self.seconds / 10, *self.new_run(folder))
        self.judge_run("run, killed", folder, blows)

        first = start(*self.new_run(folder := self.scratch / "twice"))
        time.sleep(self.seconds / 4)
        status, printed = finish(start("run", folder))
        assert status and not finish(first)[0]
        self.judge_run("run, started twice", folder, printed.strip())

        files = sorted(p for p in (folder / "work").rglob("[!.]*") if p.is_file())
        victim = self.chance.choice([path for path in files if path.stat().st_size > 1000])
        os.truncate(victim, victim.stat().st_size // 2)
        status, printed = finish(start("run", folder))
        assert status
        shutil.rmtree(folder / printed.partition("delete ")[2].partition(" and run")[0])
        measure(*EARMARK, "run", folder, "--forcerun", "make_lattices")
        self.judge_run("run, with a file cut short", folder, printed.strip())

        size = sum(path.stat().st_size for path in files) >> 20
        folder, room = self.scratch / "full", self.chance.randint(size // 4, 3 * size // 4)
        self.judge_run(
            "run, disk full", folder, on_full_disk(folder, room, lambda: self.new_run(folder))
        )

    def disturb_indexes(self) -> None:
        keywords = read_keywords(self.calm / "results/eval/kwlist.xml").keywords[:20]

        def indexing(name: str) -> list[object]:
            return ["index", self.calm, self.corpus, "-o", self.scratch / name]

        def search(name: str) -> tuple[int, str]:
            words = (one.text for one in keywords)
            return finish(start("search", self.scratch / name, "--format", "tsv", *words))

        seconds = measure(*EARMARK, *indexing("index"))[1].wall
        expected = search("index")
        assert expected[1].count("\n") > len(keywords)
        blows = harass(self.chance, seconds / 2, *indexing("killed-index"))
        self.report("index, killed", search("killed-index") == expected, blows)

        complaint = on_full_disk(self.scratch / "full-index", 4, lambda: indexing("full-index"))
        self.report("index, disk full", search("full-index") == expected, complaint)

        process, seen = start(*indexing("busy-index")), []
        while process.poll() is None:
            seen.append(search("busy-index"))
        # The corpus fits one shard, so a consistent index has all of it or none.
        partial = [text for status, text in seen if (status, text) != expected and "\t0." in text]
        same = not partial and not any("Traceback" in text for _, text in seen)
        self.report("search during indexing", same, f"{len(seen)} searches")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=lambda path: Path(path).absolute())
    parser.add_argument("--seed", type=int, default=0)
    trials = Trials(**vars(parser.parse_args()))
    trials.disturb_runs()
    trials.disturb_indexes()
    raise SystemExit(trials.failures)


if __name__ == "__main__":
    main()
