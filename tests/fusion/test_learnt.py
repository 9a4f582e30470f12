"""Simulated systems, for which the truth about every hit is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from earmark.context import Context
from earmark.fusion.alignment import Candidates, align_hits
from earmark.fusion.consensus import Consensus
from earmark.fusion.learnt import Combiner
from earmark.layout import Layout
from earmark.nist.ecf import Excerpt
from earmark.nist.rttm import Lexeme
from earmark.scoring.confidence import atwv_interval, reliability
from earmark.scoring.reference import Reference
from earmark.scoring.twv import measure
from earmark.search.hits import make_hits
from earmark.search.keywords import Search, keyword_list
from earmark.search.tuning import DevSet


def simulate(seed, seconds, keywords):
    """Two systems that see the same places through their own noise, and a third that guesses."""
    chance, lexemes, lists = np.random.default_rng(seed), [], [[], [], []]
    queries = {f"k{n}": [f"word{n}"] for n in range(keywords)}
    for kwid, (word,) in queries.items():
        said, lures = 1 + chance.poisson(seconds / 8000), chance.poisson(seconds / 200)
        said *= int(kwid[1:]) % 11 > 0  # as in tuning, some are searched for in vain
        for n, start in enumerate(
            2.0 * chance.choice(seconds // 2 - 1, said + lures, replace=False)
        ):
            if n < said:
                lexemes.append(Lexeme("f", 1, start, 0.5, word))
            for hits, separation in zip(lists, (4, 4, 0), strict=True):
                score = expit(chance.normal(separation * (n < said) - 5, 1.6))
                hits.append((kwid, "f", 1, start, 0.5, score))
    listed = keyword_list(queries, known={f"word{n}" for n in range(0, keywords, 2)})
    reference = Reference([Excerpt("f", 1, 0, seconds)], lexemes, listed)
    dev = DevSet(None, None, Search.of(listed, seconds), reference)
    return dev, align_hits([make_hits(hits) for hits in lists])


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    config = {"combinations": {"all": {"members": ["one", "two", "guess"]}}}
    combiner = Combiner(Context(config, Layout(tmp_path_factory.mktemp("work"))), "all")
    combiner.folder.mkdir(parents=True)
    dev, candidates = simulate(0, 1800, 600)
    parameters, hits = combiner.tune(dev, candidates, combiner.folder)
    combiner.parameters = parameters
    return combiner, parameters, dev.fit_decisions(hits)[0]


def test_a_member_that_guesses_is_seen_to_add_nothing(tuned):
    adds = tuned[1]["member_adds"]
    assert min(adds["one"], adds["two"]) > 0.05 > abs(adds["guess"])


@pytest.mark.parametrize(("seconds", "keywords"), [(3600, 400), (180_000, 40)])
def test_decisions_stay_right_in_an_archive_a_hundred_times_longer(tuned, seconds, keywords):
    combiner, _, decisions = tuned
    archive, candidates = simulate(1, seconds, keywords)
    hits = combiner.combine(candidates, archive.search)
    alignment = archive.reference.align(
        decisions.apply(hits, archive.search.unknown_kwids, seconds)
    )
    scores, (low, high) = measure(alignment), atwv_interval(alignment)
    assert scores.atwv > max(0.6, scores.mtwv - 0.03)
    assert low < scores.atwv < high < low + 0.2
    groups = reliability(archive.reference.align(hits))
    confident = [group for group in groups if group["score"] > 0.1]
    gap = sum(group["hits"] * (group["score"] - group["right"]) for group in confident)
    assert abs(gap) / sum(group["hits"] for group in confident) < 0.15


@pytest.mark.parametrize(("seconds", "keywords"), [(200, 1500), (1800, 900), (18_000, 300)])
def test_probabilities_hold_at_a_tenth_of_devs_length_and_ten_times_it(tuned, seconds, keywords):
    archive, candidates = simulate(2, seconds, keywords)
    hits = tuned[0].combine(candidates, archive.search)
    groups = [one for one in reliability(archive.reference.align(hits)) if one["hits"] >= 50]
    assert len(groups) >= 2
    assert max(abs(one["score"] - one["right"]) for one in groups) < 0.15


def test_a_small_dev_is_fused_by_the_prior_and_its_best_hits_are_accepted(tmp_path):
    config = {"combinations": {"all": {"members": ["one", "two"]}}}
    dev, (places, scores) = simulate(3, 100, 60)
    dev, candidates = replace(dev, is_small=True), Candidates(places, scores[:, :2])
    parameters, hits = Combiner(Context(config, Layout(tmp_path)), "all").tune(
        dev, candidates, tmp_path
    )
    decisions = dev.fit_decisions(hits, Combiner.usual_rule)[0]
    judged = dev.reference.align(decisions.apply(hits, *dev.search[1:])).hits
    assert not parameters["left_out"]
    assert parameters["pooled"] and judged["decision"][judged["correct"]].mean() > 0.5


def test_the_prior_ignores_a_member_that_is_sure_of_false_alarms(tmp_path):
    config = {"combinations": {"all": {"members": ["one", "wrong"]}}}
    combiner = Combiner(Context(config, Layout(tmp_path)), "all")
    combiner.folder.mkdir(parents=True)
    dev, (places, scores) = simulate(3, 500, 60)
    one = scores[:, 0]
    misled, alone = (Candidates(places, np.c_[one, other]) for other in (1 - one, 0 * one))
    combiner.parameters, _ = combiner.tune(replace(dev, is_small=True), misled, combiner.folder)
    assert combiner.parameters["left_out"] == ["wrong"]
    assert combiner.combine(misled, dev.search).equals(combiner.combine(alone, dev.search))
    silent = Candidates(places, np.c_[0 * one, 1 - one])
    assert not combiner.tune(replace(dev, is_small=True), silent, combiner.folder)[0]["left_out"]


def test_a_consensus_learns_whom_to_believe():
    """The boastful system is surer of itself than the modest one, and more often wrong."""
    chance, text, lists = np.random.default_rng(0), {}, {"modest": [], "boastful": []}
    for id_ in map(str, range(150)):
        text[id_] = list("abcd")
        for start, word in enumerate(text[id_]):
            for name, errors, posterior in (("modest", 0.1, 0.4), ("boastful", 0.6, 0.9)):
                heard = name if chance.uniform() < errors else word
                lists[name].append((heard, id_, 1, start + chance.normal(0, 0.05), 1, posterior))
    proposals = [make_hits(rows) for rows in lists.values()]
    consensus, error_rate = Consensus.fit(proposals, text)
    assert error_rate == pytest.approx(10, abs=3)
    assert (
        sum(
            [w.text for w in words] == text[id_]
            for id_, words in consensus.transcribe(proposals).items()
        )
        > 80
    )
