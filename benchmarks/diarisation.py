"""Measure the diarisation error on recordings whose speaker turns are known.

python benchmarks/diarisation.py FOLDER RTTM

A quarter of a second on each side of a turn's edges is not scored, and the number of speakers is
not given. Every other recording, from the first, served to choose Earmark's settings.
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from earmark.archive.speech import listen
from earmark.archive.turns import USUAL, Turn
from earmark.listening.files import audio_files

STEPS, COLLAR = 100, 25  # in a second; steps


def activity(turns: Sequence[Turn], steps: int) -> np.ndarray:
    speakers = sorted({turn.speaker for turn in turns})
    active = np.zeros((len(speakers), steps), int)
    for start, end, speaker in turns:
        active[speakers.index(speaker), round(start * STEPS) : round(end * STEPS)] = 1
    return active


def errors(reference: Sequence[Turn], found: Sequence[Turn], seconds: float) -> np.ndarray:
    """Steps missed, falsely taken for speech, given to the wrong speaker, and spoken."""
    scored = np.ones(round(seconds * STEPS), bool)
    for edge in (round(at * STEPS) for turn in reference for at in turn[:2]):
        scored[max(0, edge - COLLAR) : edge + COLLAR] = False
    said, heard = (activity(turns, len(scored))[:, scored] for turns in (reference, found))
    shared, excess = said @ heard.T, heard.sum(axis=0) - said.sum(axis=0)
    right = shared[linear_sum_assignment(shared, maximize=True)].sum()
    missed = (-excess).clip(min=0).sum()
    return np.array([missed, excess.clip(min=0).sum(), said.sum() - missed - right, said.sum()])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("rttm", type=Path)
    options, reference, rows = parser.parse_args(), defaultdict(list), defaultdict(list)
    for fields in map(str.split, options.rttm.read_text(encoding="utf-8").splitlines()):
        start = float(fields[3])
        reference[fields[1]].append(Turn(start, start + float(fields[4]), fields[7]))
    started, counted = time.process_time(), 0
    for number, audio in enumerate(sorted(audio_files([options.folder]))):
        channels, said = listen(audio, USUAL), reference[audio.stem]
        turns, seconds = [turn for one in channels for turn in one.turns], channels[0].seconds
        rows["all"].append(errors(said, turns, seconds))
        rows["not tuned on" if number % 2 else "tuned on"].append(rows["all"][-1])
        as_one = [turn._replace(speaker="") for turn in turns]
        rows["everyone one speaker"].append(errors(said, as_one, seconds))
        counted += len({turn.speaker for turn in turns}) == len({turn.speaker for turn in said})
    for name, own in rows.items():
        missed, false, confused, _ = 100 * (total := np.sum(own, axis=0)) / total[3]
        print(
            f"{name}: {missed + false + confused:.1f}% "
            f"(missed {missed:.1f}, false {false:.1f}, confused {confused:.1f})"
        )
    print(f"the number of speakers is right in {counted} of {len(rows['all'])}")
    print(f"{time.process_time() - started:.0f} CPU seconds")


if __name__ == "__main__":
    main()
