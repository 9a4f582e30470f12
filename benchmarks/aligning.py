"""Measure `earmark align` on long recordings, each given only its whole text.

python benchmarks/aligning.py MODEL MANIFEST RTTM SCRATCH

The recordings are the manifest's utterances, joined with pauses.
"""

import argparse
from collections import defaultdict
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np
from archive import join_recordings, moved
from measuring import EARMARK, measure

from earmark.corpus.sources import read_corpus
from earmark.files import write_text
from earmark.nist.rttm import read_rttm

TOLERANCE = 0.1 + 1e-6  # seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("model", "manifest", "rttm", "scratch"):
        parser.add_argument(name, type=Path)
    options = parser.parse_args()
    audio, out = options.scratch / "audio", options.scratch / "aligned"
    moves = join_recordings(read_corpus(options.manifest), audio)
    said = defaultdict(list)
    for word in sorted(moved(read_rttm(options.rttm), moves), key=lambda word: word.start):
        said[word.file].append(word)
    for name, words in said.items():
        write_text(audio / f"{name}.txt", " ".join(word.word for word in words))
    flags = "--format=ctm", "--overwrite", "--cores=1"
    printed, cost = measure(*EARMARK, "align", options.model, audio, "-o", out, *flags)

    errors = []
    for name, words in said.items():
        rows = [line.split() for line in (out / f"{name}.ctm").read_text("utf-8").splitlines()]
        texts = [word.word for word in words], [row[4] for row in rows]
        for first, other, size in SequenceMatcher(None, *texts, False).get_matching_blocks():
            for word, row in zip(words[first : first + size], rows[other:], strict=False):
                errors.append(
                    (float(row[2]) - word.start, float(row[2]) + float(row[3]) - word.end)
                )
    near, total = np.abs(errors) <= TOLERANCE, sum(map(len, said.values()))
    starts, ends, both = (100 * x.sum() / total for x in (*near.T, near.all(axis=1)))
    print(printed.strip())
    print(f"within 0.1 s: {starts:.1f}% of starts, {ends:.1f}% of ends, {both:.1f}% both")
    print(f"{cost.cpu:.0f} CPU seconds, {cost.peak_mb:.0f} MB at most")


if __name__ == "__main__":
    main()
