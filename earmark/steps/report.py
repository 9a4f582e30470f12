"""Gather every system's scores, and write `results/` from the final one."""

import logging
import shutil
from pathlib import Path
from typing import Any

from earmark.context import Context
from earmark.dataset import read_text, spoken, training_words
from earmark.files import read_json, write_json, write_text
from earmark.final import final_system, has_small_dev
from earmark.layout import Layout
from earmark.nist.kwlist import read_keywords
from earmark.report.learning import learning_facts
from earmark.report.page import render_report
from earmark.scoring.confidence import wer_interval
from earmark.scoring.error_rate import character_errors, word_errors
from earmark.search.timeline import Timeline
from earmark.transcription import transcript_folder
from kaldi_bridge.data import read_speakers
from kaldi_bridge.formats.archives import read_alignments
from kaldi_bridge.formats.tables import read_transcripts

log = logging.getLogger(__name__)
FORMAT_VERSION = 1


def run(
    context: Context, out: Path, sets: dict[str, bool], demo: bool, refitted: list[str]
) -> None:
    config, layout, final = context.config, context.layout, final_system(context)
    searched = [name for name in sets if name != "train"]
    systems = {
        system: {name: _results(context, system, name, sets[name]) for name in searched}
        | {"tuned": read_json(layout.searcher(system) / "tuned.json")["parameters"]}
        for system in (*config["systems"], *config.get("combinations", ()))
    }
    for name in searched:
        _publish(context, final, name, sets[name], out / name)
    language_model = read_json(layout.vocabulary("words") / "lm.json")
    listed_language = read_keywords(layout.set(searched[-1]).keywords / "kwlist.xml").language
    summary = {
        "format_version": FORMAT_VERSION,
        "language": config["corpus"]["language"] or listed_language,
        "preset": config["preset"],
        "engine": config["engine"],
        "credit": (layout.demo / "CREDIT.txt").read_text("utf-8").strip() if demo else None,
        "final_system": final,
        "sets": {name: systems[final][name] for name in searched},
        "systems": systems,
        "corpus": {name: _corpus_facts(layout, name, has_text) for name, has_text in sets.items()},
        "small_dev": has_small_dev(context),
        "learning": learning_facts(context, refitted),
        "language_model": {
            "choice": language_model["choice"],
            "perplexity": language_model["dev_perplexity"],
        },
        "stages": [read_json(p) for p in sorted(Path("logs").rglob("*.json"), key=_modified)],
    }
    write_json(out / "summary.json", summary)
    found = {name: read_json(layout.set(name).scores(final) / "found.json") for name in searched}
    grids = {name: layout.model(name) / "grid.json" for name in config["models"]}
    figures = {"found": found, "grids": {n: read_json(p) for n, p in grids.items() if p.exists()}}
    write_text(out / "report.html", render_report(summary | figures))
    for name, results in summary["sets"].items():
        if results.get("atwv") is not None:
            log.info("%s: WER %.1f%%, ATWV %.4f", name, results["wer"], results["atwv"])
        if unaligned := results.get("unaligned"):
            log.warning(
                "%s: ATWV leaves out the utterances that do not align (%d)", name, unaligned
            )
    log.info("open %s", Path("results/report.html").absolute())


def _modified(path: Path) -> float:
    return path.stat().st_mtime


def _results(context: Context, system: str, name: str, has_text: bool) -> dict[str, Any]:
    data = context.layout.set(name)
    results = read_json(data.scores(system) / "summary.json")
    if has_text:
        references = {id_: spoken(line) for id_, line in read_text(data).items()}
        found = read_transcripts(transcript_folder(context, data, system) / "hyp.txt")
        results["wer"] = word_errors(references, found).percent
        results["cer"] = character_errors(references, found).percent
        results["wer_interval"] = wer_interval(references, found)
        aligning = read_json(data.reference / "alignment.json")
        results |= aligning | {"unaligned": len(aligning["unaligned"])}
    return results


def _publish(context: Context, system: str, name: str, has_text: bool, out: Path) -> None:
    data = context.layout.set(name)
    transcript = transcript_folder(context, data, system)
    files = [data.scores(system) / "kwslist.xml", data.keywords / "kwlist.xml"]
    files += [transcript / "hyp.txt", transcript / "hyp.ctm"]
    for path in [data.scores(system) / "keywords.tsv", *data.reference.glob("[!.]*")]:
        if has_text:
            files.append(path)
        else:
            Path("results", name, path.name).unlink(missing_ok=True)  # from when it had text
    out.mkdir()
    for path in files:
        shutil.copyfile(path, out / path.name)


def _corpus_facts(layout: Layout, name: str, has_text: bool) -> dict[str, Any]:
    data, known = layout.set(name), training_words(layout)
    speakers = read_speakers(data.features)
    words = [word for line in read_text(data).values() for word in spoken(line)] if has_text else []
    facts = {
        "hours": Timeline.of_set(data).seconds / 3600,
        "utterances": len(speakers),
        "speakers": len(set(speakers.values())),
        "tokens": len(words) or None,
        "vocabulary": len(set(words)) or None,
        "oov_rate": sum(word not in known for word in words) / len(words) if words else None,
    }
    if name == "train":
        aligned = read_alignments(layout.model("sat") / "ali.gz")
        facts["unaligned"] = len(read_text(data).keys() - aligned.keys())
    return facts
