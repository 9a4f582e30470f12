"""Search results as a table, data files or annotations."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from earmark.archive.annotations import (
    Label,
    format_audacity,
    format_eaf,
    format_textgrid,
    tier_name,
)
from earmark.archive.lines import Line
from earmark.archive.overview import Listed
from earmark.archive.results import Listing
from earmark.archive.searching import Archive, Hit, Result
from earmark.archive.tables import format_table, printable
from earmark.archive.verdicts import Mark
from earmark.nist.kwslist import format_hits, format_kwslist
from earmark.search.hits import make_hits

# These give a file for each recording. The infix keeps it apart from the recording's transcript.
ANNOTATION_SUFFIXES = {"eaf": ".hits.eaf", "textgrid": ".hits.TextGrid", "audacity": ".hits.txt"}
_TSV_COLUMNS = (
    *("keyword", "file", "start", "end", "probability", "decision", "verdict"),
    *("before", "heard", "after", "audio", "speaker", "channel"),
)


def format_results(results: Sequence[Result], form: str, archive: Archive, kwlist: str = "") -> str:
    return "".join(result_parts(results, form, archive, kwlist))


def result_parts(
    results: Iterable[Result], form: str, archive: Archive, kwlist: str = ""
) -> Iterator[str]:
    """The text, a keyword at a time."""
    if form == "table":
        tables = (_table(result) for result in results if result.searched)
        yield from ("\n" * bool(number) + table for number, table in enumerate(tables))
    elif form == "json":
        lead = "["
        for result in results:
            yield lead + json.dumps([result_record(result)], ensure_ascii=False, indent=1)[1:-2]
            lead = ","
        yield "\n]\n" if lead == "," else "[]\n"
    elif form == "tsv":
        yield (header := format_table(_TSV_COLUMNS, []))
        for result in results:
            hits = (_hit_record(hit) | {"keyword": result.keyword} for hit in result.hits)
            yield format_table(_TSV_COLUMNS, hits).removeprefix(header)
    else:
        yield from kwslist_parts(map(as_listing, results), archive, kwlist)


def format_marks(marks: Iterable[Mark]) -> str:
    return format_table(("keyword", "file", "start", "end", "verdict"), map(vars, marks))


def format_annotations(
    results: Iterable[Result], form: str, archive: Archive, folder: Path, *, every_hit: bool = False
) -> dict[str, str]:
    """The text of each file for `folder`, by its name. Each keyword has a tier for each speaker."""
    speakers = cache(lambda key: {turn.speaker for turn in archive.turns(key)})
    recordings: dict[str, dict[str, list[Label]]] = defaultdict(lambda: defaultdict(list))
    for result in results:
        for hit in result.hits:
            likely = every_hit or hit.decision or hit.probability >= 0.5
            if hit.verdict == "right" or (likely and hit.verdict is None):
                keyword = printable(result.keyword)
                text = f"{keyword} ({hit.verdict or f'{hit.probability:.2f}'})"
                tier = tier_name(keyword, hit.speaker, speakers(hit.recording))
                recordings[hit.recording][tier].append(Label(hit.start, hit.end, text))
    files = {}
    for key, tiers in recordings.items():
        recording = archive.recordings[key]
        if form == "eaf":
            text = format_eaf(tiers, recording.audio, folder)
        elif form == "textgrid":
            text = format_textgrid(tiers, recording.seconds)
        else:
            text = format_audacity(label for tier in tiers.values() for label in tier)
        files[recording.name + ANNOTATION_SUFFIXES[form]] = text
    return files


def result_record(result: Result) -> dict[str, Any]:
    hits = list(map(_hit_record, result.hits))
    return vars(result) | {"keyword": printable(result.keyword), "hits": hits}


def line_record(line: Line) -> dict[str, Any]:
    return vars(line) | {"words": [word._asdict() for word in line.words]}


def recording_record(recording: Listed) -> dict[str, Any]:
    paths = {"audio": _encodable(recording.audio), "folder": _encodable(recording.folder)}
    return recording._asdict() | paths | {"seconds": round(recording.seconds, 2)}


def _encodable(path: Path | str) -> str:
    return str(path).encode(errors="replace").decode()


def _hit_record(hit: Hit) -> dict[str, Any]:
    rounded = {name: float(f"{getattr(hit, name):.4g}") for name in ("probability", "score")}
    return vars(hit) | rounded | {"audio": _encodable(hit.audio)}


def by_form(result: Result) -> Result:
    """With the hits of each form together, and first the form that is likely said most."""
    weights: dict[str, float] = defaultdict(float)
    for hit in result.hits:
        weights[hit.heard] += hit.probability
    return replace(result, hits=sorted(result.hits, key=lambda h: (-weights[h.heard], h.heard)))


def _table(result: Result) -> str:
    shown = f", the best {len(result.hits)} shown" if len(result.hits) < result.total else ""
    lines = [f"{result.keyword}: {result.total} hit{'s' * (result.total != 1)}{shown}"]
    width = max((len(hit.file) for hit in result.hits), default=0)
    has_speakers = any(hit.speaker not in (None, "S1") for hit in result.hits)
    for hit in result.hits:
        minutes, seconds = divmod(round(hit.start, 1), 60)
        time = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:04.1f}"
        context = f"{hit.before} [{hit.heard}] {hit.after}".strip()
        context = f"{hit.speaker}: {context}" if has_speakers and hit.speaker else context
        verdict = f"  ({hit.verdict})" if hit.verdict else ""
        lines.append(f"  {hit.probability:4.0%}  {hit.file:{width}}  {time}  {context}{verdict}")
    return "".join(f"{printable(line)}\n" for line in lines)


def kwslist_parts(listings: Iterable[Listing], archive: Archive, kwlist: str) -> Iterator[str]:
    def rows_of(listing: Listing) -> list[str]:
        return format_hits(listing.rows, lambda key: archive.recordings[key].name, 0.5)

    groups = ((one.result.kwid, one.result.unknown_words, rows_of(one)) for one in listings)
    system = archive.model.final if archive.is_trained else "untrained"
    return format_kwslist(groups, kwlist, archive.language, f"earmark-{system}")


def as_listing(result: Result) -> Listing:
    rows = make_hits(
        (result.kwid, h.recording, h.channel or 1, h.start, h.end - h.start, h.score)
        for h in result.hits
    )
    return Listing(
        result, rows.assign(decision=[hit.decision for hit in result.hits]), result.hits.copy
    )
