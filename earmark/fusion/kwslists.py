"""Combining kwslist files, whoever made them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from earmark.errors import InputError
from earmark.fusion.alignment import align_hits
from earmark.fusion.formulas import Normalisation, normalise, power_mean
from earmark.nist.ecf import count_trials, read_ecf
from earmark.nist.kwslist import parse_submission, write_kwslist
from earmark.nist.markup import read_xml
from earmark.search.hits import Hits


def combine_kwslists(
    paths: Sequence[Path],
    output: Path,
    power: float,
    weights: Sequence[float],
    normalisation: Normalisation,
    ecf: Path | None,
    threshold: float,
) -> None:
    roots = [read_xml(path, "kwslist") for path in paths]
    submissions = [parse_submission(root) for root in roots]
    for path, submission in zip(paths, submissions, strict=True):
        if (submission.hits["score"] < 0).any():
            raise InputError("it has negative scores, and a power mean needs probabilities", path)
    candidates = align_hits([submission.hits for submission in submissions])
    scores = power_mean(candidates.scores, np.array(weights), power)
    trials = count_trials(read_ecf(ecf)) if ecf else _seconds_reached(candidates.places)
    if normalisation == "kst":
        scores = scores / scores.max(initial=1.0)
    scores = normalise(scores[:, None], candidates.keywords, normalisation, trials)[:, 0]
    write_kwslist(
        output,
        candidates.scored(scores).assign(decision=scores > threshold),
        dict.fromkeys(group["kwid"] for root in roots for group in root.children),
        kwlist_filename=roots[0]["kwlist_filename"],
        language=roots[0]["language"],
        system_id="earmark-combine",
        oov_counts=submissions[0].oov_counts,
    )


def _seconds_reached(hits: Hits) -> int:
    """A lower bound on the audio's length, as no recording ends before its last hit."""
    return max(1, round((hits["start"] + hits["duration"]).groupby(hits["file"]).max().sum()))
