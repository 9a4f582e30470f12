"""Hits: the table that every searcher, normaliser, scorer and exporter shares."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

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
