"""Make a hard corpus from an easy one: long, muffled, echoing utterances, with other voices.

    python benchmarks/hard_speech.py OUT train-15min.tsv dev.tsv eval.tsv

Each speaker's clips are joined into utterances of 30 s to 5 minutes. Now and then a pause holds
speech that the transcript lacks. An RTTM beside a manifest is moved onto the new recordings, so
that the reference does not depend on the aligner under test.
"""

import argparse
import csv
import shutil
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np
import soundfile

from earmark.corpus.audio import load_audio
from earmark.corpus.sources import read_corpus
from earmark.corpus.utterance import Utterance
from earmark.distortion import band_limited, echoing, mixed
from earmark.nist.rttm import read_rttm, write_rttm

RATE = 16000
SHORTEST, LONGEST = 30, 300  # seconds
ASIDES = 0.03  # the share of pauses with speech in them

Clip = tuple[Utterance, np.ndarray]


def long_utterances(clips: list[Clip], random: np.random.Generator) -> Iterator[list[Clip]]:
    """Lengths are spread evenly in logs, as far as each speaker's clips allow."""
    for _, own in groupby(clips, lambda clip: clip[0].speaker):
        left = list(own)
        while left:
            ends = np.cumsum([len(wave) for _, wave in left]) / RATE
            wanted = np.exp(random.uniform(np.log(SHORTEST), np.log(0.8 * LONGEST)))
            count = len(left) if ends[-1] < wanted + SHORTEST else ends.searchsorted(wanted) + 1
            yield left[:count]
            left = left[count:]


def harden(manifest: Path, out: Path, random: np.random.Generator) -> None:
    clips = [(one, load_audio(one, RATE)) for one in read_corpus(manifest)]
    rttm = manifest.with_suffix(".rttm")
    words = read_rttm(rttm) if rttm.exists() else []
    rows, moved = [("audio", "speaker", "text")], []

    def any_voice() -> np.ndarray:
        return clips[random.integers(len(clips))][1]

    for number, group in enumerate(long_utterances(clips, random)):
        name, parts = f"{manifest.stem}-{number:03}", []
        for one, wave in group:
            now = sum(map(len, parts)) / RATE
            own = (word for word in words if word.file == one.recording)
            moved += [replace(word, file=name, start=word.start + now) for word in own]
            parts += [wave, np.zeros(round(random.uniform(0, 0.4) * RATE))]
            if random.random() < ASIDES:
                parts.append(any_voice()[: 3 * RATE][::-1])  # backwards, so it holds no keyword
        wave = np.concatenate(parts)
        babble = np.resize(np.concatenate([any_voice()[::-1] for _ in group]), len(wave))
        wave = mixed(echoing(wave, RATE, random.uniform(0.3, 0.6), 4, random), babble, 14)
        wave = band_limited(band_limited(wave, RATE, 150, 2500), RATE, 150, 2500)
        soundfile.write(out / f"{name}.flac", 0.8 * wave / np.abs(wave).max(), RATE)
        rows.append((f"{name}.flac", group[0][0].speaker, " ".join(one.text for one, _ in group)))
    with (out / manifest.name).open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, delimiter="\t", lineterminator="\n").writerows(rows)
    if words:
        write_rttm(out / rttm.name, moved)
    if (keywords := manifest.with_suffix(".kwlist.xml")).exists():
        shutil.copyfile(keywords, out / keywords.name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("manifests", type=Path, nargs="+")
    given = parser.parse_args()
    given.out.mkdir(parents=True, exist_ok=True)
    for manifest in given.manifests:
        harden(manifest, given.out, np.random.default_rng(list(manifest.name.encode())))


if __name__ == "__main__":
    main()
