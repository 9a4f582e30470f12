"""Time and memory at ten times the data. The speech is repeated, so scores mean nothing.

python benchmarks/scale.py CORPUS SCRATCH [--only train lm index] [--configfile FILE]

CORPUS has train.tsv and dev.tsv. `index` needs --model, a finished run on it.
"""

import argparse
import random
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import numpy as np
import soundfile
import soxr
from archive import RATE
from measuring import EARMARK, Cost, measure

from earmark.corpus.audio import FULL_SCALE, load_audio
from earmark.corpus.sources import read_corpus
from earmark.corpus.utterance import Utterance
from earmark.files import write_json

PARTS = ("train", "lm", "index")


def repeated(utterances: list[Utterance], hours: float, folder: Path) -> Iterator[list[object]]:
    """Write recordings, each a speaker at a new speed, and give the rows of their manifest."""
    folder.mkdir(parents=True, exist_ok=True)
    waves = [load_audio(one, RATE) / FULL_SCALE for one in utterances]
    chance, left = random.Random(0), 3600 * hours
    for turn in count():
        for speaker in dict.fromkeys(one.speaker for one in utterances):
            audio, speed = folder / f"{speaker}-{turn}.wav", chance.uniform(0.9, 1.1)
            with soundfile.SoundFile(audio, "w", RATE, 1, "PCM_16") as recording:
                for one, wave in zip(utterances, waves, strict=True):
                    if one.speaker != speaker:
                        continue
                    start = recording.tell() / RATE
                    recording.write(soxr.resample(wave, speed * RATE, RATE, "LQ").clip(-1, 1))
                    yield [audio, audio.stem, start, recording.tell() / RATE, one.text]
                    if (left := left - (recording.tell() / RATE - start)) <= 0:
                        return


def babble(utterances: list[Utterance], words: int, path: Path) -> None:
    """Zipf's law over train's words and 300,000 compounds of them."""
    random = np.random.default_rng(0)
    known = sorted({word for one in utterances for word in one.text.split()})
    types = np.array([*known, *map("".join, random.choice(known, (300_000, 2)))], object)
    weights = 1 / np.arange(1, len(types) + 1)
    lines = random.choice(types, (words // 12, 12), p=weights / weights.sum())
    with path.open("w") as text:
        text.writelines(" ".join(line) + "\n" for line in lines)


def show(work: str, cost: Cost) -> None:
    print(f"| {work} | {cost.cpu:.0f} | {cost.wall:.0f} | {cost.peak_mb:.0f} |", flush=True)


def train(given: argparse.Namespace, utterances: list[Utterance]) -> None:
    run, dev = given.scratch / "train", str(given.corpus / "dev.tsv")
    if not (run / "config.yaml").exists():
        rows = [["audio", "speaker", "start", "end", "text"]]
        rows += repeated(utterances, given.train_hours, run / "audio")
        (run / "train.tsv").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
        write_json(run / "config.yaml", {"corpus": {"train": "train.tsv", "dev": dev}})
    more = ["--configfile", given.configfile] if given.configfile else []
    measure(*EARMARK, "run", run, "train", *more)
    for log in sorted(run.glob("logs/*/*.json"), key=lambda path: path.stat().st_mtime):
        show(step := f"{log.parent.name}/{log.stem}", Cost.of_steps(run, step))


def model_language(given: argparse.Namespace, utterances: list[Utterance]) -> None:
    run, sets = given.scratch / "lm", {n: str(given.corpus / f"{n}.tsv") for n in ("train", "dev")}
    write_json(run / "config.yaml", {"corpus": sets, "lm": {"extra_text": ["extra.txt"]}})
    babble(utterances, given.words, run / "extra.txt")
    measure(*EARMARK, "run", run, "work/graphs/sat.words")
    show(f"A trigram on {given.words:,} words", Cost.of_steps(run, "vocabulary/words"))
    show("Its graph", Cost.of_steps(run, "graph/sat.words"))


def index(given: argparse.Namespace, utterances: list[Utterance]) -> None:
    audio, out = given.scratch / "audio", given.scratch / "index"
    list(repeated(utterances, given.index_hours, audio))
    cost = measure(*EARMARK, "index", given.model, audio, "-o", out)[1]
    show(f"Indexing {given.index_hours} hours", cost)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("corpus", "scratch", "--model", "--configfile"):
        parser.add_argument(name, type=lambda path: Path(path).absolute())
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    for name, default in (("train-hours", 30), ("index-hours", 100), ("words", 30_000_000)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    utterances = read_corpus(given.corpus / "train.tsv")
    print("| Work | CPU s | Wall s | Peak MB |\n| --- | --- | --- | --- |")
    for name, part in zip(PARTS, (train, model_language, index), strict=True):
        if name in given.only:
            part(given, utterances)


if __name__ == "__main__":
    main()
