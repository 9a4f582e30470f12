"""`earmark score`: NIST's measures for any system's kwslist."""

import json
from pathlib import Path
from typing import Any

import click

from earmark.errors import InputError

_FILE = click.Path(dir_okay=False, path_type=Path)
_RATES = {"atwv": "ATWV", "mtwv": "MTWV", "otwv": "OTWV", "stwv": "STWV"}
_COUNTS = {
    "keywords": "Keywords that occur",
    "references": "Occurrences",
    "correct": "Found",
    "misses": "Missed",
    "false_alarms": "False alarms",
}


@click.command("score")
@click.option("--ecf", type=_FILE, required=True, help="The audio to score.")
@click.option("--rttm", type=_FILE, required=True, help="The words really said, with times.")
@click.option("--kwlist", type=_FILE, required=True, help="The keywords.")
@click.option("--kwslist", type=_FILE, required=True, help="The system's hits.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with the curves' points.")
@click.option("--per-keyword", type=_FILE, help="Write each keyword's results to this TSV file.")
@click.option("--segments", is_flag=True, help="Score speakers' turns in place of occurrences.")
@click.option("--split-characters", is_flag=True, help="Match characters in place of words.")
@click.option("--keep-ascii", is_flag=True, help="When splitting, keep runs of ASCII whole.")
@click.option("--drop-hyphens", is_flag=True, help="When splitting, ignore hyphens.")
@click.option("--rttm-encoding", metavar="NAME", help="For an RTTM that is not Unicode.")
def command(
    ecf: Path,
    rttm: Path,
    kwlist: Path,
    kwslist: Path,
    as_json: bool,
    per_keyword: Path | None,
    segments: bool,
    split_characters: bool,
    keep_ascii: bool,
    drop_hyphens: bool,
    rttm_encoding: str | None,
) -> None:
    """Score keyword hits as NIST's KWSEval does: ATWV, MTWV, OTWV and STWV."""
    from earmark.nist.ecf import read_ecf
    from earmark.nist.kwlist import read_keywords
    from earmark.nist.kwslist import read_submission
    from earmark.nist.rttm import read_rttm, read_turns
    from earmark.scoring.occurrences import Splitting
    from earmark.scoring.reference import Reference
    from earmark.scoring.segments import SegmentReference
    from earmark.scoring.summary import marked_unknown, summarise, write_keyword_table

    if (keep_ascii or drop_hyphens) and not split_characters:
        raise click.UsageError("--keep-ascii and --drop-hyphens need --split-characters")
    if per_keyword and per_keyword.resolve() in {p.resolve() for p in (ecf, rttm, kwlist, kwslist)}:
        raise click.UsageError(f"--per-keyword would overwrite the input {per_keyword}")

    excerpts, lexemes = read_ecf(ecf), read_rttm(rttm, rttm_encoding)
    _require_common_recording([e.file for e in excerpts], ecf, [w.file for w in lexemes], rttm)
    keyword_list = read_keywords(kwlist)
    splitting = Splitting(keep_ascii, drop_hyphens) if split_characters else None
    submission = read_submission(kwslist, {keyword.kwid for keyword in keyword_list.keywords})
    if segments:
        if not (turns := read_turns(rttm, rttm_encoding)):
            raise InputError("no SPEAKER rows, which --segments takes its segments from", rttm)
        by_turn = SegmentReference(excerpts, turns, lexemes, keyword_list, splitting=splitting)
        alignment = by_turn.align(submission.hits)
        outside = submission.hits[~by_turn.covers(submission.hits)]
    else:
        reference = Reference(excerpts, lexemes, keyword_list, splitting=splitting)
        alignment = reference.align(submission.hits, score_range=submission.score_range)
        outside = submission.hits.drop(alignment.hits.index)

    unknown = marked_unknown(keyword_list)
    if unknown is None and submission.oov_counts:
        unknown = {kwid for kwid, count in submission.oov_counts.items() if count}
    summary = summarise(alignment, keyword_list, unknown)
    if per_keyword:
        write_keyword_table(per_keyword, alignment, keyword_list)

    if len(outside):
        first = outside.iloc[0]
        _note(
            f"{len(outside)} of {len(submission.hits)} hits lie outside the ECF and are not scored "
            f"(first: {first['file']}, channel {first['channel']}, at {first['start']:g} s)"
        )
    if not summary["keywords"]:
        _note("no keyword occurs in the scored audio, so there is nothing to measure")
    click.echo(json.dumps(summary, allow_nan=False) if as_json else _format_table(summary))


def _require_common_recording(scored: list[str], ecf: Path, said: list[str], rttm: Path) -> None:
    if not scored:
        raise InputError("no <excerpt>, so there is no audio to score", ecf)
    if not said:
        raise InputError("no LEXEME rows, so there are no words to find", rttm)
    if set(scored).isdisjoint(said):
        cause = f"none of its recordings (such as {said[0]!r}) is in {ecf} (such as {scored[0]!r})"
        raise InputError(cause, rttm)


def _note(message: str) -> None:
    click.echo(f"earmark: note: {message}", err=True)


def _format_table(summary: dict[str, Any]) -> str:
    groups = {"all": summary} | {
        name: summary[name] for name in ("known", "unknown") if summary[name] is not None
    }

    def row(label: str, key: str, spec: str) -> list[str]:
        values = (group[key] for group in groups.values())
        return [label, *("-" if value is None else format(value, spec) for value in values)]

    rows = [
        ["", *groups],
        *(row(label, key, ".4f") for key, label in _RATES.items()),
        row("MTWV's threshold", "threshold", ".4g"),
        *(row(label, key, "d") for key, label in _COUNTS.items()),
    ]
    return "\n".join(
        label.ljust(20) + "".join(cell.rjust(11) for cell in cells) for label, *cells in rows
    )
