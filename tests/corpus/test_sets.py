import numpy as np
import pytest
import soundfile

from earmark.corpus.sets import read_set
from earmark.workflow.config import load_config


def manifest(path, rows):
    path.parent.mkdir(exist_ok=True)
    soundfile.write(path.with_name("story.wav"), np.zeros(800), 8000)
    lines = ["audio\tstart\tend\ttext", *("\t".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines), "utf-8")
    return path


@pytest.fixture
def first(tmp_path):
    return manifest(tmp_path / "a/first.tsv", [("story.wav", n, n + 1, "old") for n in range(20)])


def test_further_sources_add_to_train_and_leave_the_held_out_part_as_it_was(first, tmp_path):
    namesakes = [("story.wav", n, n + 1, "new") for n in range(20)]
    shared = [("../a/story.wav", 0, 20, "again"), ("../a/story.wav", 20, 21, "later")]
    manifest(tmp_path / "b/more.tsv", namesakes + shared)
    sets, problems = {}, []
    for train in ("a/first.tsv", "[a/first.tsv, b/more.tsv]"):
        (tmp_path / "config.yaml").write_text(f"corpus: {{train: {train}}}")
        corpus = load_config([tmp_path / "config.yaml"])["corpus"]
        sets[train] = [read_set(name, corpus, tmp_path, problems) for name in ("train", "dev")]
    (alone, dev), (both, same_dev) = sets.values()
    assert dev == same_dev != [] and both[: len(alone)] == alone
    assert [one.text for one in both[len(alone) :]] == ["new"] * 20 + ["later"]
    assert len({one.id for one in both + dev}) == len(both + dev)
    assert [problem.cause[:20] for problem in problems] == ["1 utterances overlap"]


def test_init_takes_several(earmark, first, tmp_path):
    more = manifest(tmp_path / "b/more.tsv", [("story.wav", 0, 1, "new")])
    earmark("init", tmp_path / "run", "--train", first, "--train", more)
    assert load_config([tmp_path / "run/config.yaml"])["corpus"]["train"] == [str(first), str(more)]
