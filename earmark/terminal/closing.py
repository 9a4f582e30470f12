"""What a finished run says: its scores in plain words, what would help most, and the next step."""

import csv
import shlex
import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

_ENOUGH_HOURS = 3  # beyond the largest corpus measured, no gain is promised


def closing_words(summary: Mapping[str, Any], run: Path) -> Iterator[str]:
    yield from _scores(summary)
    if advice := list(_advice(summary, run)):
        yield "What would help most:"
        yield from (f"  - {one}" for one in advice)
    yield f"The report is {run / 'results' / 'report.html'}"
    quote = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    yield f"Next: {quote(['earmark', 'index', str(run), 'RECORDINGS', '-o', 'INDEX'])}"


def _scores(summary: Mapping[str, Any]) -> Iterator[str]:
    name, scores = [pair for pair in summary["sets"].items() if "wer" in pair[1]][-1]
    minutes = 60 * summary["corpus"][name]["hours"]
    tuned = ", which it was tuned on" if name == "dev" else ""
    yield f"On {name} ({minutes:.0f} min of speech{tuned}):"
    if scores.get("atwv") is not None:
        yield (
            f"  Search finds {scores['correct']:,} of the {scores['references']:,} times that a "
            f"keyword is said, with {scores['false_alarms']:,} false "
            f"alarm{'s' * (scores['false_alarms'] != 1)} (ATWV {scores['atwv']:.2f})."
        )
    yield "  Transcripts get {wer:.0f}% of words and {cer:.0f}% of letters wrong.".format(**scores)
    if name == "dev" and summary["small_dev"]:
        yield "  So little speech gives only a rough guide."


def _advice(summary: Mapping[str, Any], run: Path) -> Iterator[str]:
    hours, learnt = summary["corpus"]["train"]["hours"], summary["learning"]
    if "encoder" not in learnt:
        yield "A pretrained encoder, which `preset: standard` uses where it can download one."
    if hours < _ENOUGH_HOURS:
        yield f"More transcripts: it learnt from {60 * hours:.0f} minutes."
    if suspects := _suspects(path := run / "results" / "suspects.tsv"):
        yield f"Checking the transcripts that fit their audio badly: {path} lists {suspects}."
    if "encoder" in learnt and "self_training" not in learnt and hours < _ENOUGH_HOURS:
        yield "Recordings without transcripts: name their folder as corpus.untranscribed."


def _suspects(path: Path) -> int:
    if not path.exists():
        return 0
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return sum(1 for _ in csv.DictReader(stream, delimiter="\t"))
