"""Disturb a run and an index in every way, and compare what they end with against calm ones.

python benchmarks/faults.py SCRATCH [--seed N] [--only runs indexes upkeep jobs]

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
from upkeep_faults import survives_kills, unmerged_index

from earmark.demo.synthetic import build_synthetic_corpus
from earmark.files import write_json
from earmark.nist.kwlist import read_keywords

CONFIG = {
    "encoder": {"name": None},
    "search": {"lm_weights": [8, 12]},
    "models": {"sat": {"iterations": 8}, "tdnn": {"width": 64, "layers": 2, "epochs": 12}},
    "decode": {"beam": 10, "lattice_beam": 5, "max_active": 1000},
    "systems": {"tdnn": {"model": "tdnn", "search": "similar"}},
}
PARTS = ("runs", "indexes", "upkeep", "jobs")
VICTIMS = 3  # files cut short, one after another
UPKEEP_KILLS, JOB_KILLS = 40, 20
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


def harass(chance: random.Random, seconds: float, *arguments: object) -> Counter[str]:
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
        return dealt


def listed(dealt: Counter[str]) -> str:
    return ", ".join(f"{count} × {name}" for name, count in sorted(dealt.items()))


def on_full_disk(
    chance: random.Random, folder: Path, kilobytes: int, prepare: Callable[[], list[object]]
) -> str:
    """Run a command until the disk is full, add about so much room, and so on until it ends."""
    folder.mkdir()
    size, complaints = kilobytes, []
    measure("mount", "-t", "tmpfs", "-o", f"size={size}k", "tmpfs", folder)
    try:
        arguments = prepare()
        while (outcome := finish(start(*arguments)))[0]:
            complaints.append(outcome[1])
            assert len(complaints) < 100, outcome[1]
            size += round(chance.uniform(0.5, 1.5) * kilobytes)
            measure("mount", "-o", f"remount,size={size}k", folder)
        shutil.copytree(folder, kept := folder.with_suffix(".kept"))
    finally:
        measure("umount", folder)
    kept.replace(folder)
    assert complaints, "the disk was large enough"
    for complaint in complaints:
        assert "No space left" in complaint and "fault in Earmark" not in complaint, complaint
    return f"{len(complaints)} times"


def kilobytes_in(folder: Path) -> int:
    return sum(path.stat().st_blocks for path in folder.rglob("*")) // 2


def cut_short(chance: random.Random, folder: Path) -> Path:
    files = sorted(path for path in folder.glob("*/**/[!.]*") if path.is_file())
    victim = chance.choice([path for path in files if path.stat().st_size > 1000])
    os.truncate(victim, chance.randrange(victim.stat().st_size))
    return victim


class Trials:
    def __init__(self, scratch: Path, seed: int):
        self.scratch, self.chance, self.failures = scratch, random.Random(seed), 0
        self.corpus, self.calm = scratch / "corpus", scratch / "calm"
        build_synthetic_corpus(self.corpus, minutes=4)
        self.seconds = measure(*EARMARK, *self.new_run(self.calm))[1].wall
        keywords = read_keywords(self.calm / "results/eval/kwlist.xml").keywords
        self.keywords = [one.text for one in keywords[:20]]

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
        blows = harass(self.chance, self.seconds / 15, *self.new_run(folder))
        self.judge_run("run, killed", folder, listed(blows))

        first = start(*self.new_run(folder := self.scratch / "twice"))
        time.sleep(self.seconds / 4)
        status, printed = finish(start("run", folder))
        assert status and not finish(first)[0]
        self.judge_run("run, started twice", folder, printed.strip())

        for _ in range(VICTIMS):
            victim = cut_short(self.chance, folder / "work").relative_to(folder)
            status, printed = finish(start("run", folder))
            assert status and str(victim) in printed
            shutil.rmtree(folder / printed.partition("delete ")[2].partition(" and run")[0])
            measure(*EARMARK, "run", folder)
            self.judge_run("run, a file cut short", folder, str(victim))

        folder, step = self.scratch / "full", kilobytes_in(self.calm) // 12
        times = on_full_disk(self.chance, folder, step, lambda: self.new_run(folder))
        self.judge_run("run, disk full", folder, times)

    def indexing(self, name: str, *audio: Path) -> list[object]:
        return ["index", self.calm, *(audio or [self.corpus]), "-o", self.scratch / name]

    def search(self, name: str) -> tuple[int, str]:
        return finish(start("search", self.scratch / name, "--format", "tsv", *self.keywords))

    def disturb_indexes(self) -> None:
        seconds = measure(*EARMARK, *self.indexing("index"))[1].wall
        expected = self.search("index")
        assert expected[1].count("\n") > 20
        blows = harass(self.chance, seconds / 4, *self.indexing("killed-index"))
        self.report("index, killed", self.search("killed-index") == expected, listed(blows))

        for _ in range(VICTIMS):
            victim = cut_short(self.chance, folder := self.scratch / "killed-index")
            status, printed = self.search(folder.name)
            assert status and "`earmark index` mends it" in printed, printed
            measure(*EARMARK, *self.indexing(folder.name))
            same = self.search(folder.name) == expected
            self.report("index, a file cut short", same, str(victim.relative_to(folder)))

        folder, step = self.scratch / "full-index", kilobytes_in(self.scratch / "index") // 3
        times = on_full_disk(self.chance, folder, step, lambda: self.indexing(folder.name))
        self.report("index, disk full", self.search(folder.name) == expected, times)
        self.search_while_indexing()

    def disturb_upkeep(self) -> None:
        audio, index = sorted(self.corpus.rglob("*.wav")), self.scratch / "unmerged"
        unmerged_index(self.calm, audio, self.keywords, index)
        for work, drop in (("merging", []), ("purging", audio[5:25:5])):
            same = survives_kills(self.chance, index, self.keywords, drop, UPKEEP_KILLS)
            self.report(f"{work}, killed", same, f"{UPKEEP_KILLS} × SIGKILL")

    def disturb_jobs(self) -> None:
        """Snakemake's local executor stands for a cluster's."""
        seconds = measure(*EARMARK, *self.indexing("one-process"))[1].wall
        expected, dealt, same = self.search("one-process"), Counter[str](), True
        while dealt.total() < JOB_KILLS:
            command = self.indexing(name := f"jobs-{dealt.total()}")
            dealt += harass(self.chance, seconds / 3, *command, "--executor", "local")
            same &= self.search(name) == expected
        self.report("index in jobs, killed", same, listed(dealt))

    def search_while_indexing(self) -> None:
        """Every search must see the index as it was before an update, or as it is after."""
        half = sorted(self.corpus.rglob("*.wav"))[::2]
        measure(*EARMARK, *self.indexing("busy-index", *half))
        seen = [self.search("busy-index")]
        process = start(*self.indexing("busy-index"))
        while process.poll() is None:
            seen.append(self.search("busy-index"))
        before, after = seen[0], self.search("busy-index")
        same = before != after and set(seen) <= {before, after} and not finish(process)[0]
        self.report("search during indexing", same, f"{len(seen)} searches")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=lambda path: Path(path).absolute())
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    given = parser.parse_args()
    trials = Trials(given.scratch, given.seed)
    for part in given.only:
        getattr(trials, f"disturb_{part}")()
    raise SystemExit(trials.failures)


if __name__ == "__main__":
    main()
