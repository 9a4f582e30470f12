import csv
import shutil

from earmark.context import Context
from earmark.dataset import read_text
from earmark.layout import Layout
from earmark.steps import suspects
from kaldi_bridge.formats.archives import read_alignments, write_alignments


def rows_of(path):
    with path.open(encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def test_a_run_finds_little_fault_with_true_transcripts(small_run):
    measured = rows_of(small_run / "results" / "alignment.tsv")
    assert len(measured) == len(read_text(Layout(small_run / "work").set("train")))
    assert len(rows_of(small_run / "results" / "suspects.tsv")) < 0.05 * len(measured)


def test_utterances_that_align_badly_or_not_at_all_are_listed(small_run, tmp_path):
    layout = Layout(shutil.copytree(small_run / "work", tmp_path / "work"))
    alignments = read_alignments(path := layout.model("sat") / "ali.gz")
    lost, wrong = sorted(alignments, key=lambda id_: len(alignments[id_]))[-2:]
    alignments[wrong][100:150] = alignments.pop(lost)[100:150]  # another word, from 1 s to 1.5 s
    write_alignments(path, alignments.items())
    suspects.run(Context({"models": {"sat": {"type": "gmm"}}}, layout), tmp_path)
    first, second, *_ = rows_of(tmp_path / "suspects.tsv")
    assert (first["utterance"], first["problem"]) == (lost, "does not align")
    assert (second["utterance"], second["problem"]) == (wrong, "fits badly")
    assert 1 < float(second["listen_at"]) < 1.5
