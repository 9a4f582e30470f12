"""How much of each count the smoothing methods give up, estimated from counts of counts."""

import numpy as np

from lm.model import Floats
from lm.symbols import Ids

_KATZ_LIMIT = 7  # larger counts are taken at their word
_LEAST_DISCOUNT = 0.05


def kneser_ney_discounts(counts: Ids) -> Floats:
    """Chen and Goodman's discount for each count, or a single one if theirs are out of range."""
    n = _counts_of_counts(counts, 4)
    discounts = np.full(3, _absolute_discount(n))
    if n[1:].all():
        r = np.arange(1, 4)
        modified = r - (r + 1) * n[1] / (n[1] + 2 * n[2]) * n[2:] / n[1:-1]
        if (modified >= _LEAST_DISCOUNT).all():
            discounts = modified
    return np.array([0, *discounts])[np.minimum(counts, 3)]


def rational_discounts(counts: Ids, growth: float, damping: float) -> Floats:
    """d(c) = d(1) (1 + growth (c - 1)) / (1 + damping (c - 1)), which is below c if growth ≤ 1."""
    excess = np.maximum(counts - 1, 0)
    single = _absolute_discount(_counts_of_counts(counts, 2))
    return (counts > 0) * single * (1 + growth * excess) / (1 + damping * excess)


def good_turing_discounts(counts: Ids) -> Floats:
    """Katz's discount for each count, up to the highest limit at which all of them are in range.

    Tiny text may have no such limit, and then gets a single absolute discount.
    """
    n = _counts_of_counts(counts, _KATZ_LIMIT + 1)
    for limit in range(_KATZ_LIMIT, 1, -1):
        if not n[1 : limit + 2].all() or (limit + 1) * n[limit + 1] >= n[1]:
            continue
        r = np.arange(1, limit + 1)
        turing = (r + 1) * n[r + 1] / (r * n[r])
        reliable = (limit + 1) * n[limit + 1] / n[1]
        ratios = (turing - reliable) / (1 - reliable)
        if ((ratios > 0) & (ratios < 1)).all():
            return np.array([0, *(r * (1 - ratios)), 0])[np.minimum(counts, limit + 1)]
    return np.where(counts > 0, _absolute_discount(n), 0.0)


def _absolute_discount(n: Floats) -> float:
    """Ney's estimate, which would be 0 or 1 without both singletons and doubletons."""
    return max(n[1] / (n[1] + 2 * n[2]), _LEAST_DISCOUNT) if n[1] and n[2] else 0.5


def _counts_of_counts(counts: Ids, highest: int) -> Floats:
    return np.bincount(counts[counts <= highest], minlength=highest + 1).astype(np.float64)
