"""How far to trust a score: of a whole system, and of a single hit."""

from collections.abc import Mapping, Sequence

import numpy as np

from earmark.scoring.error_rate import word_errors
from earmark.scoring.reference import Alignment
from earmark.scoring.twv import per_keyword

_RESAMPLINGS = 1000
_BINS = 10


def atwv_interval(alignment: Alignment) -> list[float] | None:
    """The middle 95% of ATWVs when keywords are drawn again with replacement."""
    values = per_keyword(alignment)["atwv"].dropna().to_numpy()
    if not len(values):
        return None
    chance = np.random.default_rng(0)
    means = [chance.choice(values, len(values)).mean() for _ in range(_RESAMPLINGS)]
    return np.quantile(means, [0.025, 0.975]).tolist()


def wer_interval(
    references: Mapping[str, Sequence[str]], hypotheses: Mapping[str, Sequence[str]]
) -> list[float]:
    """The middle 95% of WERs when utterances are drawn again with replacement."""
    each = [word_errors({id_: words}, hypotheses) for id_, words in references.items()]
    counts = np.array([(one.errors, one.length) for one in each])
    chance = np.random.default_rng(0)
    sums = np.array([chance.choice(counts, len(counts)).sum(axis=0) for _ in range(_RESAMPLINGS)])
    return np.quantile(100 * sums[:, 0] / sums[:, 1].clip(min=1), [0.025, 0.975]).tolist()


def reliability(alignment: Alignment) -> list[dict[str, float]]:
    """For hits of about the same score: their mean score, the share that is right, their number."""
    hits = alignment.hits
    bins = hits.groupby((hits["score"] * _BINS).astype(int).clip(0, _BINS - 1))
    table = bins.agg(score=("score", "mean"), right=("correct", "mean"), hits=("score", "size"))
    return table.to_dict("records")
