"""Earmark beside Kaldi's programs and NIST's scorer, on the same data, model sizes and beams.

python benchmarks/engines.py CORPUS KALDI_FILES KWSEVAL SCRATCH

CORPUS has train.tsv, dev.tsv and eval.tsv, and eval's ECF, RTTM and kwlist. KALDI_FILES has a Kaldi
recipe's lang/, sat/final.mdl and lattices/sat-eval.lat.gz. KWSEVAL is F4DE's KWSEval.pl. Kaldi is
found as for `engine: kaldi`, and needs its kwsbin. Runs that SCRATCH already has are not redone.
"""

import argparse
import json
import math
import os
import re
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from measuring import EARMARK, Cost, measure

from earmark.acoustic.base import load_model
from earmark.context import Context
from earmark.dataset import read_text, spoken
from earmark.files import read_json, write_json
from earmark.layout import Layout
from earmark.nist.kwlist import read_keywords
from earmark.nist.kwslist import write_kwslist
from earmark.scoring.error_rate import word_errors
from earmark.search.decisions import Decisions
from earmark.search.hits import make_hits
from earmark.workflow.config import load_config
from kaldi_bridge.binaries.installation import Installation
from kaldi_bridge.data import FRAME_SECONDS
from kaldi_bridge.formats.archives import write_matrices
from kaldi_bridge.formats.lattices import read_lattices
from kaldi_bridge.formats.tables import read_rows, read_symbols, write_rows

LM_WEIGHT = 12
SCORED_UTTERANCES = 300  # their frame scores fill about 400 MB
DECODE_SCORES = """
from pathlib import Path
from kaldi_bridge.embedded.engine import EmbeddedEngine
from kaldi_bridge.engine import DecodeOptions
from kaldi_bridge.formats.archives import read_matrices
from kaldi_bridge.formats.lattices import write_lattices
scores = read_matrices(Path("scores.ark"))
model, graph = Path("sat/final.mdl"), Path("graph")
found = EmbeddedEngine().decode_scores(model, graph, scores, DecodeOptions())
write_lattices(Path("ours.lat"), found)
"""


class Outcome(NamedTuple):
    cost: Cost
    accuracy: str = ""


Row = tuple[str, Outcome, Outcome]  # the work, then Earmark's outcome and its peer's


def shell(pipeline: str, folder: Path) -> Cost:
    return measure("bash", "-o", "pipefail", "-c", pipeline, folder=folder)[1]


def linked(folder: Path, **targets: Path) -> Path:
    """A folder in which Kaldi's commands can use short names."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, target in targets.items():
        (folder / name).unlink(missing_ok=True)
        (folder / name).symlink_to(target.resolve(strict=True))
    return folder


def second_time(*command: object, folder: Path) -> Cost:
    """The first time may compile kernels, as Kaldi's programs were compiled beforehand."""
    measure(*command, folder=folder)
    return measure(*command, folder=folder)[1]


def train_and_score(corpus: Path, run: Path, engine: str) -> str:
    config = {
        "corpus": {name: str(corpus / f"{name}.tsv") for name in ("train", "dev", "eval")},
        "preset": "quick",
        "engine": engine,
        "systems": {"sat": {"model": "sat", "search": "words"}},
    }
    write_json(run / "config.yaml", config)
    measure(*EARMARK, "run", run, "report")
    scores = read_json(run / "results" / "summary.json")["sets"]["eval"]
    return f"WER {scores['wer']:.1f}, ATWV {scores['atwv']:.3f}"


def whole_runs(corpus: Path, scratch: Path) -> Iterator[Row]:
    train_and_score(corpus, scratch / "compiling", "embedded")
    runs = [scratch / "embedded", scratch / "kaldi"]
    accuracies = [train_and_score(corpus, run, engine=run.name) for run in runs]
    for work, *stages in (
        ("Features of train", "features/train"),
        ("Monophones to SAT", "train/sat"),
        ("Two-pass SAT decoding", "adapt/eval.sat", "decode/eval.sat.words"),
    ):
        shown = accuracies if "decoding" in work else ("", "")
        ours, theirs = map(Outcome, (Cost.of_steps(run, *stages) for run in runs), shown)
        yield work, ours, theirs


def given_scores(run: Path, folder: Path) -> Row:
    layout = Layout(run / "work")
    linked(folder, sat=layout.model("sat"), graph=layout.graph("sat", "words"))
    model = load_model(Context(load_config([run / "config.yaml"]), layout), "sat")
    scores = islice(model.frame_scores(layout.set("eval")), SCORED_UTTERANCES)
    write_matrices(folder / "scores.ark", scores)
    text, words = read_text(layout.set("eval")), read_symbols(folder / "graph" / "words.txt")

    def outcome(cost: Cost, archive: str) -> Outcome:
        heard = {
            id_: spoken(words[w] for w in one.word[one.best_path(one.costs(LM_WEIGHT))] if w)
            for id_, one in read_lattices(folder / archive)
        }
        errors = word_errors({id_: spoken(text[id_]) for id_ in heard}, heard)
        return Outcome(cost, f"WER {errors.percent:.1f}")

    ours = second_time(sys.executable, "-c", DECODE_SCORES, folder=folder)
    theirs = shell(
        "latgen-faster-mapped --beam=14 --lattice-beam=8 --max-active=7000 --allow-partial"
        f" --acoustic-scale={1 / LM_WEIGHT} sat/final.mdl graph/HCLG.fst ark:scores.ark"
        " ark:theirs.lat",
        folder,
    )
    return "Lattices from frame scores", outcome(ours, "ours.lat"), outcome(theirs, "theirs.lat")


def truth(corpus: Path) -> list[object]:
    ecf, rttm, kwlist = (corpus / f"eval.{kind}" for kind in ("ecf.xml", "rttm", "kwlist.xml"))
    return ["--ecf", ecf, "--rttm", rttm, "--kwlist", kwlist]


def score(corpus: Path, kwslist: Path) -> tuple[dict[str, float], Cost]:
    printed, cost = measure(*EARMARK, "score", *truth(corpus), "--kwslist", kwslist, "--json")
    return json.loads(printed), cost


def lattice_search(corpus: Path, files: Path, folder: Path) -> Row:
    """Both search the words of the vocabulary, with plain posteriors and the same decisions."""
    lattices, kwlist = files / "lattices" / "sat-eval.lat.gz", corpus / "eval.kwlist.xml"
    linked(folder, lang=files / "lang", model=files / "sat" / "final.mdl", lattices=lattices)
    search = ("search-lattices", lattices, "--lang", "lang", "--model", "model", "-o", "ours.xml")
    options = ("--keywords", kwlist, "--lm-weight", LM_WEIGHT, "--posterior-scale", 1)
    ours = second_time(*EARMARK, *search, *options, folder=folder)

    ids = {word: number for number, word in enumerate(read_symbols(folder / "lang/words.txt"))}
    queries = {one.kwid: one.text.split() for one in read_keywords(kwlist).keywords}
    known = ([k, *map(ids.get, words)] for k, words in queries.items() if set(words) <= ids.keys())
    frames = {id_: int(one.state_frames()[-1]) for id_, one in read_lattices(lattices)}
    files_by_number = dict(enumerate(frames, 1))
    write_rows(folder / "keywords.int", known)
    write_rows(folder / "utt.map", ((id_, number) for number, id_ in files_by_number.items()))
    theirs = shell(
        "gzip -cd <lattices"
        " | lattice-align-words --max-expand=180 lang/word_boundary.int model ark:- ark:-"
        f" | lattice-scale --acoustic-scale={1 / LM_WEIGHT} ark:- ark:-"
        " | lattice-to-kws-index --max-states-scale=4 --allow-partial --max-silence-frames=50"
        " --strict=false ark:utt.map ark:- ark:- 2>index.log"
        " | kws-index-union --strict=false --max-states=1000000 ark:- ark:index;"
        " transcripts-to-fsts ark:keywords.int ark:-"
        " | kws-search --strict=false --negative-tolerance=-1 ark:index ark:- ark,t:results",
        folder,
    )
    hits = make_hits(
        (
            kwid,
            files_by_number[int(n)],
            1,
            int(a) * FRAME_SECONDS,
            span,
            min(1, math.exp(-float(c))),
        )
        for kwid, n, a, b, c in read_rows(folder / "results")
        for span in [(int(b) - int(a)) * FRAME_SECONDS]
    )
    decided = Decisions().apply(hits, (), round(sum(frames.values()) * FRAME_SECONDS))
    names = {"kwlist_filename": kwlist.name, "language": "", "system_id": "kaldi"}
    write_kwslist(folder / "theirs.xml", decided, queries, **names)

    def outcome(cost: Cost, kwslist: str) -> Outcome:
        return Outcome(cost, f"ATWV {score(corpus, folder / kwslist)[0]['atwv']:.3f}")

    return "Index and search of lattices", outcome(ours, "ours.xml"), outcome(theirs, "theirs.xml")


def scoring(corpus: Path, kwslist: Path, kwseval: Path, folder: Path) -> Row:
    summary, ours = score(corpus, kwslist)
    _, ecf, _, rttm, _, kwlist = truth(corpus)
    inputs = ("-e", ecf, "-r", rttm, "-t", kwlist, "-s", kwslist)
    theirs = measure("perl", kwseval, *inputs, "-o", "-f", "nist", folder=linked(folder))[1]
    row = re.findall(r"Occurrence \|(.*)", (folder / "nistsum.txt").read_text())[-1]
    atwvs = summary["atwv"], float(row.split("|")[10])
    return "Scoring a kwslist", *map(Outcome, (ours, theirs), (f"ATWV {v:.4f}" for v in atwvs))


def show(work: str, ours: Outcome, theirs: Outcome) -> None:
    times = (
        f"{a:.1f} / {b:.1f} | {b / a:.1f}"
        for a, b in zip(ours.cost[:2], theirs.cost[:2], strict=True)
    )
    memory = f"{ours.cost.peak_mb:.0f} / {theirs.cost.peak_mb:.0f}"
    accuracy = ours.accuracy and f"{ours.accuracy} / {theirs.accuracy}"
    print("|", " | ".join([work, *times, memory, accuracy]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("corpus", "kaldi_files", "kwseval", "scratch"):
        parser.add_argument(name, type=lambda path: Path(path).absolute())
    corpus, files, kwseval, scratch = vars(parser.parse_args()).values()
    os.environ["PATH"] = os.pathsep.join([Installation.find().search_path, os.environ["PATH"]])
    os.environ["OPENBLAS_NUM_THREADS"] = "1"

    print("| Work, Earmark / its peer | CPU s | Ratio | Wall s | Ratio | Peak MB | Accuracy |")
    print("| --- " * 7 + "|")
    for row in whole_runs(corpus, scratch):
        show(*row)
    show(*given_scores(scratch / "embedded", scratch / "scores"))
    show(*lattice_search(corpus, files, scratch / "search"))
    kwslist = scratch / "embedded" / "results" / "eval" / "kwslist.xml"
    show(*scoring(corpus, kwslist, kwseval, scratch / "scoring"))


if __name__ == "__main__":
    main()
