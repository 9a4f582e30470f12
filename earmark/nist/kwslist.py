"""The kwslist: a system's hits for every keyword, each with a score and a YES or NO."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from earmark.files import write_text
from earmark.nist.fields import format_seconds
from earmark.nist.hits import Hits, make_hits
from earmark.nist.markup import Element, escaped, read_xml

ScoreRange = tuple[float, float]


@dataclass(frozen=True)
class Submission:
    """A kwslist's hits, with what the file says about them."""

    hits: Hits
    oov_counts: dict[str, int]  # words that the system lacks, for the keywords that state it
    score_range: ScoreRange | None


def read_kwslist(path: Path) -> Hits:
    return parse_submission(read_xml(path, "kwslist")).hits


def read_submission(path: Path, kwids: Collection[str]) -> Submission:
    """Read a kwslist for scoring: it may name only `kwids`, and must fit one threshold."""
    root = read_xml(path, "kwslist")
    submission = parse_submission(root)
    for group in root.children:
        if group["kwid"] not in kwids:
            raise group.place.error(f"kwid {group['kwid']!r} is not in the keyword list")
    _require_one_threshold(
        submission.hits, [kw for group in root.children for kw in group.children]
    )
    return submission


def write_kwslist(
    path: Path,
    hits: Hits,
    kwids: Iterable[str],
    *,
    kwlist_filename: str,
    language: str,
    system_id: str,
    oov_counts: Mapping[str, int] | None = None,
) -> None:
    """List every one of `kwids` in order, found or not, each with its best hit first."""
    if not np.isfinite(hits[["start", "duration", "score"]].to_numpy()).all():
        raise ValueError("a hit's time or score is not finite")
    hits = hits.sort_values(
        ["score", "file", "channel", "start", "duration", "decision"],
        ascending=[False, True, True, True, True, False],
    )
    found: dict[str, list[str]] = {kwid: [] for kwid in kwids}
    files = {name: escaped(_file_attribute(name)) for name in hits["file"].unique()}
    names = ("kwid", "file", "channel", "start", "duration", "decision")
    columns = zip(*(hits[name].tolist() for name in names), _format_scores(hits), strict=True)
    for kwid, file, channel, start, duration, decision, score in columns:
        found[kwid].append(
            f'    <kw file="{files[file]}" channel="{channel}" '
            f'tbeg="{format_seconds(start)}" dur="{format_seconds(duration)}" '
            f'score="{score}" decision="{"YES" if decision else "NO"}"/>'
        )
    lines = [
        f'<kwslist kwlist_filename="{escaped(kwlist_filename)}" language="{escaped(language)}" '
        f'system_id="{escaped(system_id)}">'
    ]
    for kwid, rows in found.items():
        oov_count = (oov_counts or {}).get(kwid, "NA")
        lines += [
            f'  <detected_kwlist kwid="{escaped(kwid)}" search_time="0" oov_count="{oov_count}">',
            *rows,
            "  </detected_kwlist>",
        ]
    write_text(path, "\n".join([*lines, "</kwslist>\n"]))


def parse_submission(root: Element) -> Submission:
    score_range = _parse_score_range(root)
    rows, decisions, oov_counts = [], [], {}
    seen = set()
    for group in root.each("detected_kwlist"):
        kwid = group["kwid"]
        if kwid in seen:
            raise group.place.error(f"kwid {kwid!r} is listed twice")
        seen.add(kwid)
        if (oov_count := group.attributes.get("oov_count", "NA")).isdecimal():
            if len(oov_count) > 9:
                raise group.place.error("oov_count is too large to be a number of words")
            oov_counts[kwid] = int(oov_count)
        for element in group.each("kw"):
            rows.append((kwid, *_parse_hit(element, score_range)))
            decisions.append(_parse_decision(element))
    hits: Hits = make_hits(rows)
    return Submission(
        hits.assign(decision=np.array(decisions, dtype=bool)), oov_counts, score_range
    )


def _parse_score_range(root: Element) -> ScoreRange | None:
    if not root.attributes.keys() & {"min_score", "max_score"}:
        return None
    lowest, highest = (root.place.number(name, root[name]) for name in ("min_score", "max_score"))
    return lowest, highest


def _parse_hit(element: Element, limits: ScoreRange | None) -> tuple[str, int, float, float, float]:
    score = element.place.number("score", element["score"])
    if limits and not limits[0] <= score <= limits[1]:
        raise element.place.error(f"score {score} is outside the file's min_score and max_score")
    return (
        element["file"].rpartition("/")[2].removesuffix(".sph"),
        element.place.channel(element["channel"]),
        element.seconds("tbeg"),
        element.seconds("dur"),
        score,
    )


def _parse_decision(element: Element) -> bool:
    decision = element["decision"]
    if decision not in ("YES", "NO"):
        raise element.place.error(f"decision is {decision!r}; expected YES or NO")
    return decision == "YES"


def _require_one_threshold(hits: Hits, elements: list[Element]) -> None:
    accepted, rejected = hits["score"][hits["decision"]], hits["score"][~hits["decision"]]
    if rejected.max() > accepted.min():
        yes, no = elements[accepted.idxmin()], elements[rejected.idxmax()]
        raise no.place.error(
            f"this NO (score {no['score']}) outscores the YES on line {yes.place.line} "
            f"(score {yes['score']}); normalise the scores so that one threshold fits all keywords"
        )


def _file_attribute(recording: str) -> str:
    # Readers drop a final ".sph", so an id that ends in one is given another.
    return f"{recording}.sph" if recording.endswith(".sph") else recording


def _format_scores(hits: Hits) -> list[str]:
    """Six significant digits, unless that would blur the line between YES and NO."""
    scores, accepted = hits["score"].tolist(), hits["decision"].to_numpy(dtype=bool)
    short = [f"{score:.6g}" for score in scores]
    rounded = np.array([float(text) for text in short])
    if rounded[~accepted].max(initial=-np.inf) < rounded[accepted].min(initial=np.inf):
        return short
    return [repr(score) for score in scores]
