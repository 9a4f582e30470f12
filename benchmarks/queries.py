"""Measure patterns, spoken examples and marks on an index whose words are known.

python benchmarks/queries.py INDEX RTTM SCRATCH [--patterns F] [--examples F] [--keywords F]

A hit is right if its middle is within a quarter of a second of an occurrence that no better hit has
taken. The index is not changed.
"""

import argparse
import fnmatch
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from earmark import Archive, Hit, read_examples
from earmark.archive.searching import Result
from earmark.nist.kwlist import read_keywords
from earmark.nist.rttm import Lexeme, read_rttm

TOLERANCE, MARKED = 0.25, 3


def judge(keyword: str, hits: Sequence[Hit], said: Sequence[Lexeme]) -> tuple[np.ndarray, int]:
    """Which hits are right, and how many could be."""
    free = [one for one in said if fnmatch.fnmatchcase(one.word, keyword)]
    total, right = len(free), np.zeros(len(hits), bool)
    for rank, hit in enumerate(hits):
        middle = (hit.start + hit.end) / 2
        for one in free:
            if one.file == hit.file and one.start - TOLERANCE <= middle <= one.end + TOLERANCE:
                free.remove(one)
                right[rank] = True
                break
    return right, total


def mean_average_precision(results: Sequence[Result], said: Sequence[Lexeme], skip: int = 0) -> str:
    """Of the hits after the first `skip`, for the keywords that have occurrences left."""
    values = []
    for result in results:
        right, total = judge(result.keyword, result.hits, said)
        if left := total - right[:skip].sum():
            rest = right[skip:]
            values.append((rest.cumsum() / np.arange(1, len(rest) + 1))[rest].sum() / left)
    return f"{np.mean(values):.3f} over {len(values)} queries"


def log_loss(results: Sequence[Result], said: Sequence[Lexeme]) -> float:
    """Summed over all hits, for each keyword."""
    loss = 0.0
    for result in results:
        chances = np.array([hit.probability for hit in result.hits]).clip(1e-4, 1 - 1e-4)
        right = judge(result.keyword, result.hits, said)[0]
        loss -= np.log(np.where(right, chances, 1 - chances)).sum()
    return loss / len(results)


def measure_marks(archive: Archive, kind: str, queries: Mapping, said: Sequence[Lexeme]) -> None:
    """The reference stands in for a listener. Half are marked first, to see the rest calibrated."""
    search = archive.search_examples if kind == "examples" else archive.search_all
    before = search(queries)
    print(f"{kind}: mean average precision {mean_average_precision(before, said)}")
    for half in (0, 1):
        for result in before[half::2]:
            top = result.hits[:MARKED]
            for hit, right in zip(top, judge(result.keyword, top, said)[0], strict=True):
                archive.mark(hit, "right" if right else "wrong")
        after = search(queries)
        if not half:
            losses = (log_loss(results[1::2], said) for results in (before, after))
            print("  log loss of unmarked keywords: {:.2f}, then {:.2f}".format(*losses))
    rests = (mean_average_precision(results, said, MARKED) for results in (before, after))
    print("  after the top three: {}; with those marked, {}".format(*rests))
    (archive.folder / "verdicts.json").unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("index", "rttm", "scratch", "--patterns", "--examples", "--keywords"):
        parser.add_argument(name, type=Path)
    options = parser.parse_args()
    said, copy = read_rttm(options.rttm), options.scratch / "copy"
    shutil.rmtree(copy, ignore_errors=True)
    mine = shutil.ignore_patterns("verdicts.json", "corrections.json")
    archive = Archive(shutil.copytree(options.index, copy, ignore=mine))
    size = sum(path.stat().st_size for path in (copy / "shards").rglob("*.*"))
    print(
        f"{archive.seconds / 60:.1f} minutes, {size / 1e6 / archive.seconds * 3600:.1f} MB an hour"
    )
    for kind in ("patterns", "keywords"):
        if path := getattr(options, kind):
            texts = (one.text for one in read_keywords(path).keywords if " " not in one.text)
            measure_marks(archive, kind, {text: text for text in texts}, said)
    if options.examples:
        examples = read_examples(options.examples)
        measure_marks(archive, "examples", examples, said)


if __name__ == "__main__":
    main()
