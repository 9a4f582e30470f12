import json

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from earmark.fusion import formulas
from earmark.fusion.alignment import align_hits
from earmark.fusion.logistic import Logistic
from earmark.nist.kwslist import read_kwslist, write_kwslist
from earmark.search.hits import make_hits

FIRST = make_hits([("a", "f", 1, 1.0, 0.5, 0.64), ("a", "f", 1, 9.0, 0.5, 0.16)])
SECOND = make_hits(
    [("a", "f", 1, 1.1, 0.5, 0.04), ("a", "f", 2, 1.0, 0.5, 0.36), ("b", "f", 1, 1, 1, 1)]
)


def test_hits_align_only_within_a_keyword_and_a_channel():
    places, scores = align_hits([FIRST, SECOND, make_hits()])
    assert places["start"].tolist() == [1.0, 9.0, 1.0, 1.0]
    assert scores.tolist() == [[0.64, 0.04, 0], [0.16, 0, 0], [0, 0.36, 0], [0, 1, 0]]


def test_the_power_mean_counts_a_missing_hit_as_zero():
    fused = formulas.power_mean(np.array([[0.64, 0.04], [0.16, 0]]), np.array([1, 2]), 0.5)
    assert fused == pytest.approx([((0.8 + 2 * 0.2) / 2) ** 2, (0.4 / 2) ** 2])


def test_merging_and_comb_mnz_against_worked_values():
    scores, keywords = np.array([[0.6, 0.1], [0.2, 0], [0, 0.1]]), np.zeros(3, int)
    assert formulas.merged(scores, keywords) == pytest.approx([0.7, 0.2, 0.1])
    raw = np.array([2 * (0.75 * 3 + 0.5), 0.25 * 3, 0.5])
    assert formulas.comb_mnz(scores, keywords, np.array([3, 1])) == pytest.approx(raw / raw.sum())


def test_a_cascade_asks_the_next_system_only_about_keywords_not_yet_found():
    scores = np.array([[0.1, 0.9, 0], [0, 0.8, 0.7], [0, 0.3, 0.6], [0, 0, 0.5], [0, 0, 0.4]])
    assert formulas.cascade(scores, np.array([0, 0, 1, 1, 2])).tolist() == [0.1, 0, 0.3, 0, 0.4]


def test_logistic_regression_agrees_with_a_general_optimiser():
    chance = np.random.default_rng(0)
    features, importance = chance.normal(3, 2, (400, 2)), chance.uniform(size=400)
    right = chance.uniform(size=400) < expit(features @ [1, -1])

    def loss(w):
        return importance @ np.logaddexp(0, np.where(right, -1, 1) * (features @ w[:2] + w[2]))

    model = Logistic.fit(features, right, importance, 0.0)
    assert [*model.weights, model.bias] == pytest.approx(minimize(loss, np.zeros(3)).x, abs=5e-3)


@pytest.fixture
def lists(tmp_path):
    paths = [tmp_path / "first.xml", tmp_path / "second.xml"]
    for path, hits in zip(paths, (FIRST, SECOND), strict=True):
        names = {"kwlist_filename": "k.xml", "language": "<x&y>", "system_id": "s"}
        write_kwslist(path, hits.assign(decision=False), ["a", "b", "unfound"], **names)
    return paths


def test_the_command_combines_files(lists, earmark, tmp_path):
    earmark("combine", *lists, "-o", tmp_path / "out.xml", "--weights", "1,2", "--threshold", 0.4)
    hits = read_kwslist(tmp_path / "out.xml")
    assert sorted(hits["score"]) == pytest.approx([0.04, 0.36, 0.36, 1.0])
    assert hits["decision"].tolist() == [False, False, False, True]
    assert 'kwid="unfound"' in (tmp_path / "out.xml").read_text()


@pytest.mark.parametrize("weights", ["1", "1,x", "1,-1", "0,0", "1,nan"])
def test_bad_weights_are_refused_and_nothing_is_written(weights, lists, earmark, tmp_path):
    done = earmark("combine", *lists, "-o", tmp_path / "out.xml", "--weights", weights, check=False)
    assert done.returncode and "weights" in done.stderr
    assert not (tmp_path / "out.xml").exists()


def test_combining_two_of_kaldis_lists_beats_both(shared, earmark, tmp_path):
    results, corpus = shared / "kaldi/results", shared / "corpora/mboshi"
    ecf, out = ("--ecf", corpus / "eval.ecf.xml"), tmp_path / "out.xml"
    earmark("combine", *results.glob("mboshi-*.kwslist.xml"), "-o", out, "--normalize", "kst", *ecf)
    files = ("--rttm", corpus / "eval.rttm", "--kwlist", corpus / "eval.kwlist.xml")
    scored = earmark("score", *ecf, *files, "--kwslist", out, "--json")
    assert json.loads(scored.stdout)["atwv"] > 0.4358
