"""List the untranscribed speech to learn from, cut at its pauses and within the budget."""

import logging
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from earmark.archive.speech import find_speech
from earmark.context import Context
from earmark.corpus.audio import probe
from earmark.corpus.problems import Problem
from earmark.corpus.sets import read_set
from earmark.corpus.utterance import Utterance
from earmark.dataset import report_problems, write_segments
from earmark.errors import InputError

log = logging.getLogger(__name__)
_LONGEST_WHOLE = 30  # seconds; anything longer is searched for speech
_FEWEST_RECORDINGS = 20  # among which the budget is spread, if there are so many


def run(context: Context, out: Path, corpus: dict[str, Any], hours: float | None) -> None:
    problems: list[Problem] = []
    offered = read_set("untranscribed", corpus, context.layout.demo, problems)
    left = budget = 3600 * hours if hours else float("inf")
    chosen: list[Utterance] = []
    spare: list[tuple[Utterance, float]] = []
    share = budget / _FEWEST_RECORDINGS
    # In an order that is no accident of their names, and opening only as many as are needed.
    for one in sorted(offered, key=lambda one: zlib.crc32(one.id.encode())):
        if left <= 0:
            break
        try:
            pieces = list(_pieces(one))
        except InputError as error:
            cause = f"{error.cause}; it is not learnt from"
            problems.append(Problem(False, cause, error.path or one.audio, error.line))
            continue
        used = 0.0
        for piece, seconds in pieces:
            if used < min(share, left):
                chosen.append(piece)
                used += seconds
            else:
                spare.append((piece, seconds))
        left -= used
    for piece, seconds in sorted(spare, key=lambda pair: zlib.crc32(pair[0].id.encode())):
        if left > 0:
            chosen.append(piece)
            left -= seconds
    report_problems(problems)
    if not chosen:
        raise InputError("the untranscribed audio has no speech; set self_training.hours to 0")
    if left <= 0:
        message = "taking %.1f hours of the untranscribed speech, as self_training allows"
        log.info(message, hours, extra={"lasting": True})
    write_segments(out, sorted(chosen, key=lambda one: (one.recording, one.start, one.id)))


def _pieces(one: Utterance) -> Iterator[tuple[Utterance, float]]:
    """Each with its length in seconds."""
    length = probe(one).seconds
    end = min(one.end or length, length)
    if end - one.start <= _LONGEST_WHOLE or one.command:
        yield one, max(0.0, end - one.start)
        return
    for number, span in enumerate(find_speech(one.audio)[0]):
        start, stop = max(span.start, one.start), min(span.end, end)
        if stop > start:
            yield replace(one, id=f"{one.id}-{number:05}", start=start, end=stop), stop - start
