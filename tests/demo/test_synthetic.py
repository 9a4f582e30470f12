from collections import Counter

import pytest

from earmark.corpus.audio import probe
from earmark.corpus.check import check_corpus
from earmark.corpus.sources import read_corpus
from earmark.corpus.text import Normaliser
from earmark.demo.synthetic import build_synthetic_corpus


def test_the_corpus_is_fit_to_train_and_test_on(tmp_path):
    build_synthetic_corpus(tmp_path, minutes=2)
    sets = {name: read_corpus(tmp_path / f"{name}.tsv") for name in ("train", "dev", "eval")}
    seconds = [sum(probe(one).seconds for one in part) for part in sets.values()]
    assert seconds == pytest.approx([91, 12, 17], abs=4)
    words = {name: Counter(" ".join(one.text for one in sets[name]).split()) for name in sets}
    assert words["train"].most_common(1)[0][1] > 0.05 * words["train"].total()
    voices = {one.speaker for one in sets["train"]}
    assert len(voices) == 12
    for name in ("dev", "eval"):
        assert words[name].keys() - words["train"].keys()
        assert not voices & {one.speaker for one in sets[name]}
        assert check_corpus(name, sets[name], Normaliser()) == []
    assert "Synthetic" in (tmp_path / "CREDIT.txt").read_text()


def test_the_seed_decides_every_byte(tmp_path):
    def build(name, seed):
        build_synthetic_corpus(tmp_path / name, minutes=0.2, seed=seed)
        return {path.name: path.read_bytes() for path in (tmp_path / name).rglob("*.*")}

    assert build("a", seed=1) == build("b", seed=1) != build("c", seed=2)
