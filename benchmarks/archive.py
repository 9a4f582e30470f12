"""Measure indexing and search on long recordings, made by joining a run's eval utterances.

python benchmarks/archive.py RUN_FOLDER MANIFEST SCRATCH

MANIFEST is the run's eval set. An index that SCRATCH already has is not decoded again.
--music puts ten minutes from the files in a folder into the middles of the recordings.
"""

import argparse
import json
import random
import shutil
import subprocess
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import numpy as np
import soundfile
from measuring import EARMARK, measure

from earmark.archive.catalogue import Catalogue
from earmark.archive.holdings import Holdings
from earmark.corpus.audio import FULL_SCALE, load_audio
from earmark.corpus.sources import read_corpus
from earmark.corpus.utterance import Utterance
from earmark.files import read_json, write_json
from earmark.layout import Layout, SetLayout
from earmark.listening.files import audio_files
from earmark.nist.ecf import Excerpt, read_ecf, write_ecf
from earmark.nist.rttm import Lexeme, read_rttm, write_rttm

RATE = 16000
PAUSE_SECONDS = (0.6, 2.0)
RECORDING_UTTERANCES = 450  # at most
MUSIC_SECONDS = 600

Timed = TypeVar("Timed", Excerpt, Lexeme)


class Move(NamedTuple):
    """Where a stretch of an original recording went."""

    start: float
    end: float
    file: str
    shift: float


def earmark(*arguments: object) -> tuple[str, float]:
    """What the command printed, and the seconds it took."""
    printed, cost = measure(*EARMARK, *arguments)
    return printed, cost.wall


def room_tone(samples: np.ndarray, seconds: float) -> np.ndarray:
    """Noise with the spectrum of the utterance's quietest tenth of a second."""
    size, length = min(len(samples), RATE // 10), round(seconds * RATE)
    pieces = samples[: len(samples) - len(samples) % size].reshape(-1, size)
    quietest, window = pieces[pieces.var(axis=1).argmin()], np.hanning(size)
    shape = np.abs(np.fft.rfft((quietest - quietest.mean()) * window, length))
    noise = np.fft.irfft(shape * np.fft.rfft(np.random.default_rng(length).normal(size=length)))
    return np.resize(noise * quietest.std() / max(noise.std(), 1e-9), length)


def read_music(folder: Path) -> np.ndarray:
    """The same share of each file."""
    waves = [load_audio(Utterance("", path, "", "", None), RATE) for path in audio_files([folder])]
    share = min(1.0, MUSIC_SECONDS * RATE / sum(map(len, waves)))
    return np.concatenate([wave[: round(share * len(wave))] for wave in waves])


def join_recordings(
    utterances: Sequence[Utterance], folder: Path, music: np.ndarray | None = None
) -> dict[str, list[Move]]:
    """By the original recording. Where the music went is under the empty name."""
    by_speaker, moves, chance = defaultdict(list), defaultdict(list), random.Random(0)
    for one in utterances:
        by_speaker[one.speaker].append(one)
    groups = [
        own[start : start + RECORDING_UTTERANCES]
        for own in by_speaker.values()
        for start in range(0, len(own), RECORDING_UTTERANCES)
    ]
    folder.mkdir(parents=True, exist_ok=True)
    for number, group in enumerate(groups, 1):
        name, pieces, seconds = f"joined-{number}", [], 0.0
        for one in group:
            if music is not None and one is group[len(group) // 2]:
                pieces.append(np.array_split(music, len(groups))[number - 1])
                moves[""].append(Move(0.0, len(pieces[-1]) / RATE, name, seconds))
                seconds += len(pieces[-1]) / RATE
            samples = load_audio(one, RATE)
            end = one.start + len(samples) / RATE
            moves[one.recording].append(Move(one.start, end, name, seconds - one.start))
            pieces += [samples, room_tone(samples, chance.uniform(*PAUSE_SECONDS))]
            seconds += (len(pieces[-2]) + len(pieces[-1])) / RATE
        wave = np.clip(np.concatenate(pieces) / FULL_SCALE, -1, 1)
        soundfile.write(folder / f"{name}.wav", wave, RATE, "PCM_16")
    return moves


def moved(rows: Sequence[Timed], moves: dict[str, list[Move]]) -> list[Timed]:
    """A row goes with the utterance that holds its middle."""
    return [
        replace(row, file=move.file, channel=1, start=max(0.0, row.start + move.shift))
        for row in rows
        for move in moves.get(row.file, ())
        if move.start <= row.start + row.duration / 2 < move.end
    ]


def measure_indexing(run: Path, scratch: Path, flags: Sequence[object]) -> None:
    timing = scratch / "indexing.json"
    if not timing.exists():
        shutil.rmtree(scratch / "index", ignore_errors=True)
        _, cost = measure(
            *EARMARK, "index", run, scratch / "audio", "-o", scratch / "index", *flags
        )
        write_json(timing, {"seconds": cost.wall, "cpu": cost.cpu})
    recordings = Catalogue.read(scratch / "index").recordings.values()
    seconds, taken = sum(one.seconds for one in recordings), read_json(timing)["seconds"]
    size = sum(path.stat().st_size for path in (scratch / "index" / "shards").rglob("*.*"))
    print(
        f"indexing: {len(recordings)} recordings, {seconds / 60:.1f} min, in {taken:.1f} s "
        f"({read_json(timing).get('cpu', 0):.0f} of CPU): "
        f"{seconds / taken:.1f} times real time; {size / 1e6 / seconds * 3600:.0f} MB an hour"
    )


def measure_music(index: Path, music: Sequence[Move]) -> None:
    """What two segments share is decoded twice, and so counts twice."""
    holdings, decoded = Holdings(index), 0.0
    for _, seconds, file, start in music:
        for span in holdings.channels(holdings.key_of(file))[0].spans:
            decoded += max(0.0, min(span.end, start + seconds) - max(span.start, start))
    total = sum(one.end for one in music)
    print(f"music: {decoded:.1f} of {total:.0f} s decoded, {decoded / total:.1%}")


def measure_accuracy(run: Path, data: SetLayout, moves: dict[str, list[Move]], out: Path) -> None:
    kwlist, kwslist, rttm = data.keywords / "kwlist.xml", out / "kwslist.xml", out / "joined.rttm"
    earmark("search", out / "index", "--keywords", kwlist, "--format", "kwslist", "-o", kwslist)
    write_rttm(rttm, moved(read_rttm(data.reference / "reference.rttm"), moves))
    recordings = Catalogue.read(out / "index").recordings.values()
    scored = {
        "joined": moved(read_ecf(data.reference / "ecf.xml"), moves),
        "joined, pauses scored too": [Excerpt(one.name, 1, 0.0, one.seconds) for one in recordings],
    }
    results = {"segmented": read_json(run / "results" / "summary.json")["sets"]["eval"]}
    for name, excerpts in scored.items():
        write_ecf(ecf := out / "joined.ecf.xml", excerpts, "")
        files = ("--ecf", ecf, "--rttm", rttm, "--kwlist", kwlist, "--kwslist", kwslist)
        results[name] = json.loads(earmark("score", *files, "--json")[0])
    for name, result in results.items():
        print(
            f"{name}: ATWV {result['atwv']:.4f}, MTWV {result['mtwv']:.4f}, "
            f"{result['references']} references"
        )


def time_page(index: Path, keywords: Sequence[str]) -> list[float]:
    """The request that the page makes for a search."""
    command, times = [*EARMARK, "serve", str(index), "--port", "0"], []
    opener = build_opener(ProxyHandler({}))
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            url = server.stdout.readline().split()[1]
            for keyword in keywords:
                started, query = time.perf_counter(), urlencode({"keyword": keyword, "limit": 50})
                with opener.open(f"{url}api/search?{query}") as reply:
                    json.load(reply)
                times.append(time.perf_counter() - started)
        finally:
            server.terminate()
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("run", "manifest", "scratch"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--music", type=Path)
    parser.add_argument(
        "--plain", action="store_true", help="find speech by loudness, as one voice"
    )
    options = parser.parse_args()
    run, scratch = options.run, options.scratch
    data = Layout(run / "work").set("eval")

    music = read_music(options.music) if options.music else None
    moves = join_recordings(read_corpus(options.manifest), scratch / "audio", music)
    if not moves.keys() & {excerpt.file for excerpt in read_ecf(data.reference / "ecf.xml")}:
        parser.error(f"{options.manifest} is not the eval set of {run}")
    plainly = ["--music=keep", "--speakers=1"] if options.plain else []
    measure_indexing(run, scratch, ["--cores", options.cores, *plainly])
    if options.music:
        measure_music(scratch / "index", moves[""])
    measure_accuracy(run, data, moves, scratch)


if __name__ == "__main__":
    main()
