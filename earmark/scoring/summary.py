"""An alignment's results in the forms that are saved: a JSON summary and a keyword table."""

from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from earmark.files import replacing
from earmark.nist.kwlist import KeywordList
from earmark.scoring.reference import Alignment
from earmark.scoring.twv import Sweep, measure, per_keyword, sweep

_CURVE_POINTS = 40  # along each of three scales
_FORMULA_OPENINGS = ("=", "+", "-", "@", "\t", "\r")


def summarise(
    alignment: Alignment, keyword_list: KeywordList, unknown_kwids: Collection[str] | None = None
) -> dict[str, Any]:
    """The measures of all keywords, then `known`, `unknown`, and `curves` for each of the three.

    Without `unknown_kwids` the split follows the keyword list's OOV attribute; if it has none,
    `known` and `unknown` are None.
    """
    if unknown_kwids is None:
        unknown_kwids = marked_unknown(keyword_list)
    summary = asdict(measure(alignment)) | {"trials": alignment.trials}
    summary |= {"known": None, "unknown": None}
    curves = {"all": _thinned(sweep(alignment))}
    if unknown_kwids is not None:
        known_kwids = alignment.counts.keys() - set(unknown_kwids)
        for name, kwids in (("known", known_kwids), ("unknown", unknown_kwids)):
            summary[name] = asdict(measure(alignment, kwids))
            curves[name] = _thinned(sweep(alignment, kwids))
    return summary | {"curves": curves}


def marked_unknown(keyword_list: KeywordList) -> set[str] | None:
    """The kwids whose OOV attribute is set, or None if no keyword has the attribute."""
    marks = {k.kwid: k.attributes["OOV"] for k in keyword_list.keywords if "OOV" in k.attributes}
    if not marks:
        return None
    return {kwid for kwid, mark in marks.items() if mark.lower() not in ("", "0", "no", "false")}


def write_keyword_table(path: Path, alignment: Alignment, keyword_list: KeywordList) -> None:
    """Write each keyword's counts and rates as tab-separated text for a spreadsheet."""
    texts = {keyword.kwid: keyword.text for keyword in keyword_list.keywords}
    table = per_keyword(alignment)
    table.insert(0, "keyword", [as_text_cell(texts[kwid]) for kwid in table.index])
    with replacing(path) as scratch:
        table.rename(index=as_text_cell).to_csv(
            scratch,
            sep="\t",
            float_format="%.6g",
            lineterminator="\n",
            encoding="utf-8-sig",  # without the mark, Excel assumes a legacy code page
        )


def as_text_cell(cell: str) -> str:
    """The cell as a spreadsheet must get it, or it might be run as a formula."""
    return f"'{cell}" if cell.startswith(_FORMULA_OPENINGS) else cell


def _thinned(curve: Sweep) -> dict[str, list[float]]:
    """Points spread evenly by threshold, by miss rate and by log rank, with the best one kept."""
    size = len(curve.threshold)
    keep = np.arange(size)
    if size > 3 * _CURVE_POINTS:
        by_rank = np.geomspace(1, size, _CURVE_POINTS).round().astype(int) - 1
        picks = [by_rank, _evenly(-curve.threshold), _evenly(-curve.p_miss), [curve.best()]]
        keep = np.unique(np.concatenate(picks))
    return {
        name: [float(f"{value:.6g}") for value in values[keep]]
        for name, values in curve._asdict().items()
    }


def _evenly(rising: np.ndarray) -> np.ndarray:
    return rising.searchsorted(np.linspace(rising[0], rising[-1], _CURVE_POINTS))
