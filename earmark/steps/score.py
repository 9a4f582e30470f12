"""Decide on a system's hits, write its kwslist, and score that if the set has a reference."""

from pathlib import Path
from typing import Any

from earmark.context import Context
from earmark.files import write_json
from earmark.nist.ecf import count_trials, read_ecf
from earmark.nist.kwlist import KeywordList, read_keywords
from earmark.nist.kwslist import read_kwslist, write_kwslist
from earmark.scoring.summary import marked_unknown, summarise, write_keyword_table
from earmark.search.hits import Hits, read_hits
from earmark.search.timeline import Timeline
from earmark.search.tuning import read_decisions, read_reference

_KEYWORDS_SHOWN, _HITS_SHOWN = 300, 20


def run(context: Context, out: Path, name: str, system: str, ecf: str | None, scored: bool) -> None:
    data = context.layout.set(name)
    keywords = read_keywords(data.keywords / "kwlist.xml")
    unknown = marked_unknown(keywords) or set()
    # Not the reference's own excerpts: those depend on the text, and hits must not.
    trials = count_trials(read_ecf(Path(ecf)) if ecf else Timeline.of_set(data).excerpts())
    decisions = read_decisions(context.layout.searcher(system))
    write_kwslist(
        out / "kwslist.xml",
        decisions.apply(read_hits(data.hits(system) / "hits.tsv"), unknown, trials),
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
        alignment = read_reference(context.config, data, keywords).align(hits)
        summary, hits, counts = summarise(alignment, keywords), alignment.hits, alignment.counts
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
