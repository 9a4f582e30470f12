"""Term-weighted value (TWV): the share of occurrences found, less a charge for false alarms.

Every measure is a mean over the keywords that have a reference; the others are left out,
false alarms and all.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from earmark.scoring.reference import Alignment

BETA = 999.9  # NIST's cost of a false alarm relative to a miss

_ROUNDING_NOISE = 1e-12


@dataclass(frozen=True)
class Measures:
    """The rates are None when no keyword has a reference."""

    atwv: float | None = None  # at the system's own decisions
    mtwv: float | None = None  # at the best single threshold
    otwv: float | None = None  # at each keyword's best threshold
    stwv: float | None = None  # if false alarms cost nothing
    threshold: float | None = None  # the one that gives MTWV; None when there are no hits
    p_miss: float | None = None
    p_fa: float | None = None
    keywords: int = 0
    references: int = 0
    correct: int = 0
    false_alarms: int = 0
    misses: int = 0


class Sweep(NamedTuple):
    """What accepting `score >= threshold` gives at each distinct score, highest first."""

    threshold: np.ndarray
    twv: np.ndarray
    p_miss: np.ndarray
    p_fa: np.ndarray

    def best(self) -> int:
        """The position of the greatest TWV; of equals, the lowest threshold."""
        return int(np.flatnonzero(self.twv >= self.twv.max() - _ROUNDING_NOISE)[-1])


class _Stakes(NamedTuple):
    """What accepting each hit adds to its own keyword's rates: zero if that is not scored."""

    scored: np.ndarray
    recall: np.ndarray
    p_fa: np.ndarray
    keywords: int
    references: int

    @property
    def value(self) -> np.ndarray:
        return self.recall - BETA * self.p_fa


def measure(alignment: Alignment, kwids: Collection[str] | None = None) -> Measures:
    """All the measures, over `kwids` or every keyword. Hits with no `decision` count as NO."""
    stakes = _stakes(alignment, kwids)
    if not stakes.keywords:
        return Measures()
    accepted = _decisions(alignment) & stakes.scored
    correct = int(np.count_nonzero(stakes.recall[accepted]))
    curve = _sweep(alignment, stakes)
    best = curve.best() if stakes.scored.any() else None
    return Measures(
        atwv=float(stakes.value[accepted].sum() / stakes.keywords),
        mtwv=0.0 if best is None else float(curve.twv[best]),
        otwv=float(_best_by_keyword(alignment, stakes).sum() / stakes.keywords),
        stwv=float(stakes.recall.sum() / stakes.keywords),
        threshold=None if best is None else float(curve.threshold[best]),
        p_miss=float(1 - stakes.recall[accepted].sum() / stakes.keywords),
        p_fa=float(stakes.p_fa[accepted].sum() / stakes.keywords),
        keywords=stakes.keywords,
        references=stakes.references,
        correct=correct,
        false_alarms=int(accepted.sum()) - correct,
        misses=stakes.references - correct,
    )


def actual_twv(alignment: Alignment, decisions: np.ndarray) -> float:
    """ATWV for one decision per row of `alignment.hits`; 0 if no keyword has a reference."""
    stakes = _stakes(alignment)
    return float(stakes.value[np.asarray(decisions, dtype=bool)].sum() / max(stakes.keywords, 1))


def sweep(alignment: Alignment, kwids: Collection[str] | None = None) -> Sweep:
    return _sweep(alignment, _stakes(alignment, kwids))


def per_keyword(alignment: Alignment) -> pd.DataFrame:
    """Counts and rates indexed by kwid. The rates are NaN for a keyword with no reference."""
    stakes, accepted = _stakes(alignment), _decisions(alignment)
    correct = alignment.hits["correct"].to_numpy(dtype=bool)

    def total(per_hit: np.ndarray) -> np.ndarray:
        return np.bincount(alignment.keyword_numbers, per_hit, minlength=len(alignment.counts))

    references = _references(alignment)
    found = total(accepted & correct).astype(int)
    counts = {
        "references": references,
        "correct": found,
        "false_alarms": total(accepted & ~correct).astype(int),
        "misses": references - found,
    }
    rates = {
        "p_miss": 1 - found / np.maximum(references, 1),
        "p_fa": total(stakes.p_fa * accepted),
        "atwv": total(stakes.value * accepted),
        "otwv": _best_by_keyword(alignment, stakes),
        "stwv": total(stakes.recall),
    }
    return pd.DataFrame(
        counts | {name: np.where(references > 0, rate, np.nan) for name, rate in rates.items()},
        index=pd.Index(list(alignment.counts), name="kwid"),
    )


def _references(alignment: Alignment) -> np.ndarray:
    return np.fromiter(alignment.counts.values(), dtype=np.int64)


def _decisions(alignment: Alignment) -> np.ndarray:
    if "decision" not in alignment.hits:
        return np.zeros(len(alignment.hits), dtype=bool)
    return alignment.hits["decision"].to_numpy(dtype=bool)


def _stakes(alignment: Alignment, kwids: Collection[str] | None = None) -> _Stakes:
    references = _references(alignment)
    if kwids is not None:
        wanted = set(kwids)
        references *= np.array([kwid in wanted for kwid in alignment.counts], dtype=bool)
    per_hit = references[alignment.keyword_numbers]
    scored, correct = per_hit > 0, alignment.hits["correct"].to_numpy(dtype=bool)
    return _Stakes(
        scored=scored,
        recall=(scored & correct) / np.maximum(per_hit, 1),
        p_fa=(scored & ~correct) / np.maximum(alignment.trials - per_hit, 1),
        keywords=int(np.count_nonzero(references)),
        references=int(references.sum()),
    )


def _sweep(alignment: Alignment, stakes: _Stakes) -> Sweep:
    scores = alignment.hits["score"].to_numpy()[stakes.scored]
    thresholds, level = np.unique(scores, return_inverse=True)

    def running_mean(per_hit: np.ndarray) -> np.ndarray:
        return np.bincount(level, per_hit[stakes.scored])[::-1].cumsum() / max(stakes.keywords, 1)

    recall, p_fa = running_mean(stakes.recall), running_mean(stakes.p_fa)
    return Sweep(thresholds[::-1], recall - BETA * p_fa, np.maximum(1 - recall, 0), p_fa)


def _best_by_keyword(alignment: Alignment, stakes: _Stakes) -> np.ndarray:
    """Each keyword's TWV at the threshold that suits it best, in the order of `counts`."""
    best = np.zeros(len(alignment.counts))
    if not stakes.scored.any():
        return best
    keyword = alignment.keyword_numbers[stakes.scored]
    score = alignment.hits["score"].to_numpy()[stakes.scored]
    by_level = pd.Series(stakes.value[stakes.scored]).groupby([keyword, -score]).sum()
    peaks = by_level.groupby(level=0).cumsum().groupby(level=0).max()
    # Thresholds are the scores that occur, so whoever holds the top one cannot reject all.
    floor = np.where(peaks.index.isin(keyword[score == score.max()]), -np.inf, 0)
    best[peaks.index] = np.maximum(peaks, floor)
    return best
