"""The kwslist: a system's hits for every keyword, each with a score and a YES or NO."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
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
    hits = hits.sort_values(
        ["score", "file", "channel", "start", "duration", "decision"],
        ascending=[False, True, True, True, True, False],
    )
    found: dict[str, list[str]] = {kwid: [] for kwid in kwids}
    for kwid, row in zip(hits["kwid"].tolist(), format_hits(hits), strict=True):
        found[kwid].append(row)
    groups = ((kwid, (oov_counts or {}).get(kwid), rows) for kwid, rows in found.items())
    write_text(path, "".join(format_kwslist(groups, kwlist_filename, language, system_id)))


def format_kwslist(
    groups: Iterable[tuple[str, int | None, list[str]]], kwlist: str, language: str, system_id: str
) -> Iterator[str]:
    """A keyword at a time, from its id, its number of unknown words and its formatted hits."""
    yield (
        f'<kwslist kwlist_filename="{escaped(kwlist)}" language="{escaped(language)}" '
        f'system_id="{escaped(system_id)}">\n'
    )
    for kwid, unknown, rows in groups:
        count = "NA" if unknown is None else unknown
        facts = f'kwid="{escaped(kwid)}" search_time="0" oov_count="{count}"'
        yield f"  <detected_kwlist {facts}>\n{''.join(rows)}  </detected_kwlist>\n"
    yield "</kwslist>\n"


def format_hits(
    hits: Hits, name_of: Callable[[str], str] = str, threshold: float | None = None
) -> list[str]:
    """`threshold` divides YES from NO in the whole list, if these are only a part of it."""
    numbers = [hits[name].to_numpy() for name in ("start", "duration", "score")]
    if not np.isfinite(numbers).all():
        raise ValueError("a hit's time or score is not finite")
    files, channels, decisions = (hits[name].tolist() for name in ("file", "channel", "decision"))
    starts, durations = (map(format_seconds, column.tolist()) for column in numbers[:2])
    scores = _format_scores(numbers[2], np.array(decisions, bool), threshold)
    return [
        f'    <kw file="{_file_attribute(name_of(file))}" channel="{channel}" '
        f'tbeg="{start}" dur="{duration}" score="{score}" decision="{"YES" if yes else "NO"}"/>\n'
        for file, channel, start, duration, score, yes in zip(
            files, channels, starts, durations, scores, decisions, strict=True
        )
    ]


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


@lru_cache(maxsize=100_000)
def _file_attribute(recording: str) -> str:
    # Readers drop a final ".sph", so an id that ends in one is given another.
    return escaped(f"{recording}.sph" if recording.endswith(".sph") else recording)


def _format_scores(scores: np.ndarray, accepted: np.ndarray, threshold: float | None) -> list[str]:
    """Six significant digits, unless that would blur the line between YES and NO."""
    short = [f"{score:.6g}" for score in scores.tolist()]
    rounded = np.array(list(map(float, short)))
    highest_no = rounded[~accepted].max(initial=-np.inf if threshold is None else threshold)
    if highest_no < rounded[accepted].min(initial=np.inf):
        return short
    return [repr(score) for score in scores.tolist()]
