"""Tune a combination's hits, decisions and transcripts on dev."""

from pathlib import Path

from earmark.context import Context
from earmark.dataset import read_text, spoken
from earmark.fusion.alignment import align_hits
from earmark.fusion.base import load_combiner
from earmark.fusion.consensus import Consensus
from earmark.search.hits import read_hits
from earmark.search.tuning import DevSet, write_tuning
from earmark.transcription import read_proposals


def run(context: Context, out: Path, combination: str) -> None:
    dev, combiner = DevSet.of_run(context), load_combiner(context, combination)
    lists = [read_hits(context.layout.searcher(name) / "dev_hits.tsv") for name in combiner.members]
    parameters, hits = combiner.tune(dev, align_hits(lists), out)
    write_tuning(out, parameters, *dev.fit_decisions(hits, combiner.usual_rule))
    text = {id_: spoken(line) for id_, line in read_text(dev.data).items()}
    Consensus.fit(read_proposals(context, dev.data, combination), text)[0].write(out)
