"""Hits: the table that every searcher, normaliser, scorer and exporter shares."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

# Times are seconds from the start of the recording. Decided hits add a boolean `decision`.
COLUMNS = {
    "kwid": "str",
    "file": "str",
    "channel": "int64",
    "start": "float64",
    "duration": "float64",
    "score": "float64",
}

Hits: TypeAlias = pd.DataFrame

_FEWEST_KEPT, _KEPT_AN_HOUR, _ALWAYS_KEPT = 15, 15, 0.2


def make_hits(data: Mapping[str, Any] | Iterable[tuple[Any, ...]] = ()) -> Hits:
    """A table with the right types, from columns by name or from rows."""
    content = data if isinstance(data, Mapping) else list(data)
    hits = pd.DataFrame(content, columns=list(COLUMNS))
    # Converting takes longer than searching a shard does, even with nothing to convert.
    return hits if list(map(str, hits.dtypes)) == list(COLUMNS.values()) else hits.astype(COLUMNS)


def write_hits(path: Path, hits: Hits) -> None:
    hits[list(COLUMNS)].to_csv(path, sep="\t", index=False, lineterminator="\n")


def read_hits(path: Path) -> Hits:
    return pd.read_csv(path, sep="\t", dtype=COLUMNS, na_filter=False)


def in_order(hits: Hits) -> Hits:
    return hits.sort_values(list(COLUMNS), ignore_index=True)


def strongest(
    spans: np.ndarray, scores: np.ndarray, seconds: float
) -> tuple[np.ndarray, np.ndarray]:
    """Without the long tail of weak matches that inexact searches give for every keyword.

    Equal scores stay or go together, so that the order of the matches has no say.
    """
    order = np.lexsort((-scores, spans[:, 0]))
    keywords, ranked = spans[order, 0], scores[order]
    allowance = int(_FEWEST_KEPT + _KEPT_AN_HOUR * seconds / 3600)
    first, end = keywords.searchsorted(spans[:, 0]), keywords.searchsorted(spans[:, 0], "right")
    kept = scores >= ranked[np.minimum(first + allowance, end) - 1].clip(max=_ALWAYS_KEPT)
    return spans[kept], scores[kept]
