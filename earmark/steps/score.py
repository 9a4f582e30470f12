"""Decide on a system's hits, write its kwslist, and score that if the set has a reference."""

from pathlib import Path
from typing import Any

from earmark.context import Context
from earmark.files import write_json
from earmark.nist.kwlist import KeywordList, read_keywords
from earmark.nist.kwslist import read_kwslist, write_kwslist
from earmark.scoring.confidence import atwv_interval, reliability
from earmark.scoring.summary import summarise, write_keyword_table
from earmark.search.hits import Hits, read_hits
from earmark.search.keywords import Search
from earmark.search.timeline import trials_of
from earmark.search.tuning import read_decisions, read_reference

_KEYWORDS_SHOWN, _HITS_SHOWN = 300, 20


def run(context: Context, out: Path, name: str, system: str, ecf: str | None, scored: bool) -> None:
    data = context.layout.set(name)
    keywords = read_keywords(data.keywords / "kwlist.xml")
    _, unknown, trials = Search.of(keywords, trials_of(data, ecf))
    decisions = read_decisions(context.layout.searcher(system))
    undecided = read_hits(data.hits(system) / "hits.tsv")
    write_kwslist(
        out / "kwslist.xml",
        decisions.apply(undecided, unknown, trials),
        [keyword.kwid for keyword in keywords.keywords],
        kwlist_filename="kwlist.xml",
        language=keywords.language,
        system_id=f"earmark-{system}",
        oov_counts={k.kwid: int(k.attributes["OOV"]) for k in keywords.keywords},
    )
    hits = read_kwslist(out / "kwslist.xml")  # so that scores are those of the file, as rounded
    summary: dict[str, Any] = {"detections": int(hits["decision"].sum())}
    counts = {}
    if scored:
        reference = read_reference(context.config, data, keywords)
        alignment = reference.align(hits)
        summary, hits, counts = summarise(alignment, keywords), alignment.hits, alignment.counts
        summary["atwv_interval"] = atwv_interval(alignment)
        summary["reliability"] = reliability(reference.align(undecided))
        write_keyword_table(out / "keywords.tsv", alignment, keywords)
    write_json(out / "summary.json", summary)
    write_json(out / "found.json", _found(hits, keywords, unknown, counts))


def _found(
    hits: Hits, keywords: KeywordList, unknown: set[str], counts: dict[str, int]
) -> list[dict[str, Any]]:
    """The report's examples: the accepted hits of the first keywords that have any."""
    accepted = hits[hits["decision"]].sort_values("score", ascending=False, kind="stable")
    columns = accepted.reindex(columns=["file", "start", "score", "correct"]).astype(object)
    by_keyword = dict(list(columns.where(columns.notna(), None).groupby(accepted["kwid"])))
    return [
        {
            "keyword": keyword.text,
            "known": keyword.kwid not in unknown,
            "references": int(counts[keyword.kwid]) if keyword.kwid in counts else None,
            "hits": by_keyword[keyword.kwid].head(_HITS_SHOWN).to_dict("records"),
        }
        for keyword in [k for k in keywords.keywords if k.kwid in by_keyword][:_KEYWORDS_SHOWN]
    ]
