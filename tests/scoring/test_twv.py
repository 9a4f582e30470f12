import csv
import json
import random
from dataclasses import replace
from statistics import mean

import numpy as np
import pytest

from earmark.nist.kwlist import Keyword, KeywordList
from earmark.scoring.reference import Alignment, Reference
from earmark.scoring.summary import summarise, write_keyword_table
from earmark.scoring.twv import Measures, actual_twv, measure, per_keyword
from earmark.search.hits import make_hits

TRIALS = 5000
KEYWORDS = KeywordList([Keyword(k, k, {"OOV": str(int(k == "a"))}) for k in "abcde"])


def random_alignment(seed, size=25, decimals=1):
    rng = random.Random(seed)
    rows = [(rng.choice("abcd"), "f", 1, 0, 1, round(rng.random(), decimals)) for _ in range(size)]
    hits = make_hits(rows)
    hits["decision"] = hits["score"] >= 0.5
    hits["correct"] = [kwid != "d" and rng.random() < 0.4 for kwid in hits["kwid"]]
    found = hits["kwid"][hits["correct"]].tolist()
    return Alignment(hits, {k: found.count(k) + (k != "d") for k in "abcde"}, TRIALS)


def twv_by_definition(alignment, kwid, threshold):
    accepted = [
        hit.correct
        for hit in alignment.hits.itertuples()
        if hit.kwid == kwid and hit.score >= threshold
    ]
    references = alignment.counts[kwid]
    return sum(accepted) / references - 999.9 * accepted.count(False) / (TRIALS - references)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kwids", ["abcde", "bd"])
def test_measures_follow_their_definitions(seed, kwids):
    alignment = random_alignment(seed)
    hits, scored = alignment.hits, [kwid for kwid in kwids if alignment.counts[kwid]]
    thresholds = set(hits["score"][hits["kwid"].isin(scored)])
    table = np.array([[twv_by_definition(alignment, k, t) for t in thresholds] for k in scored])
    measures = measure(alignment, set(kwids))
    assert measures.atwv == pytest.approx(
        mean(twv_by_definition(alignment, k, 0.5) for k in scored)
    )
    assert measures.atwv == pytest.approx(1 - measures.p_miss - 999.9 * measures.p_fa)
    assert measures.mtwv == pytest.approx(table.mean(axis=0).max())
    assert measures.otwv == pytest.approx(table.max(axis=1).mean())
    assert measures.stwv == pytest.approx(mean(1 - 1 / alignment.counts[k] for k in scored))


def test_every_route_gives_the_same_atwv():
    alignment = random_alignment(0)
    best = measure(alignment)
    decisions = (alignment.hits["score"] >= best.threshold).to_numpy()
    again = replace(
        alignment, hits=alignment.hits.assign(score=alignment.hits["score"] * 2, decision=decisions)
    )
    assert actual_twv(alignment, decisions) == pytest.approx(best.mtwv)
    assert measure(again).atwv == pytest.approx(best.mtwv)
    assert measure(again).threshold == best.threshold * 2
    assert per_keyword(again)["atwv"].mean() == pytest.approx(best.mtwv)


def test_nothing_to_measure_gives_none_and_no_hits_give_zero():
    assert measure(random_alignment(0), {"d"}) == Measures()
    silent = measure(random_alignment(0), {"e"})
    assert (silent.atwv, silent.mtwv, silent.otwv, silent.threshold) == (0, 0, 0, None)
    empty = Reference([], [], KeywordList([])).align(make_hits())
    assert json.loads(json.dumps(summarise(empty, KeywordList([]), ()), allow_nan=False))


def test_summary_splits_keywords_and_thins_curves_around_the_peak():
    alignment = random_alignment(1, size=2000, decimals=6)
    summary = summarise(alignment, KEYWORDS, None)
    assert summary["unknown"]["references"] == alignment.counts["a"]
    assert summarise(alignment, KEYWORDS, {"b"})["unknown"]["references"] == alignment.counts["b"]
    twv = summary["curves"]["all"]["twv"]
    assert len(twv) <= 121
    assert max(twv) == pytest.approx(summary["mtwv"], rel=1e-5)


def test_keyword_table_holds_no_formula(tmp_path):
    texts = ["=1+1", "-ing", '"so"', "ž", "e"]
    keywords = KeywordList([Keyword(*pair) for pair in zip("abcde", texts, strict=True)])
    write_keyword_table(tmp_path / "t.tsv", random_alignment(0), keywords)
    lines = (tmp_path / "t.tsv").read_text(encoding="utf-8-sig").splitlines()
    rows = list(csv.DictReader(lines, delimiter="\t"))
    assert [row["keyword"] for row in rows] == ["'=1+1", "'-ing", '"so"', "ž", "e"]
    assert [row["atwv"] for row in rows[3:]] == ["", "0"]
