import numpy as np
import pytest

from earmark.errors import InputError
from earmark.files import read_json, write_json
from earmark.scoring.twv import BETA
from earmark.search.decisions import DecisionRule, Decisions
from earmark.search.hits import make_hits, read_hits, write_hits
from earmark.search.keywords import draw_keywords
from earmark.search.overlaps import merge_overlaps
from earmark.search.posterior_index import PosteriorIndex, Weighting
from earmark.search.storage import named, read_index, stored, write_index
from earmark.search.timeline import Timeline
from tests import toys

IDS = {"x": 1, "y": 2, "z": 3}
TIMELINE = Timeline(["before", "u"], ["first", "tape"], [1, 2], [0.0, 60.0], [30, 200])


def search(lattice, *queries):
    index = PosteriorIndex.of_lattices([("u", lattice)], TIMELINE, Weighting(2, 0.5))
    return index.find_words(TIMELINE, {query: query.split() for query in queries}, IDS)


@pytest.mark.parametrize("seed", range(10))
def test_a_phrases_score_is_its_expected_count(seed):
    lattice = toys.random_lattice(seed, states=4)
    expected = 0
    for path, probability in toys.weighted_paths(lattice, lattice.costs(2) / 2):
        said = "".join(" xyz"[word] for word in lattice.word[list(path)] if word)
        expected += probability * said.count("xy")
    assert search(lattice, "x y")["score"].sum() == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("pause", "found"), [(50, 1), (51, 0)])
def test_a_phrase_survives_half_a_second_of_silence_and_no_more(pause, found):
    arcs = [(0, 1, 0, 20), (1, 2, 1, 30), (2, 3, 0, pause), (3, 4, 2, 40)]
    lattice = toys.lattice_of([(s, t, word, 0, 0, [1] * frames) for s, t, word, frames in arcs])
    hits = search(lattice, "x y", "x unheard", "z")
    assert hits.to_numpy().tolist() == [["x y", "tape", 2, 60.2, 1.2, 1.0]][:found]


def test_overlapping_hits_add_up_under_the_best_one():
    spans = np.array([[0, 10, 30], [0, 12, 33], [0, 28, 50], [1, 10, 30]])
    merged, scores = merge_overlaps(spans, np.array([0.2, 0.5, 0.1, 0.3]))
    assert merged.tolist() == [[0, 12, 33], [0, 28, 50], [1, 10, 30]]
    assert scores == pytest.approx([0.7, 0.1, 0.3])


def test_kst_accepts_exactly_the_hits_that_raise_the_expected_twv():
    scores, trials = np.random.default_rng(0).uniform(size=40) ** 4, 20000
    keywords = np.arange(40) % 4
    expected_counts = np.bincount(keywords, scores)[keywords]
    gains = scores / expected_counts - (1 - scores) * BETA / (trials - expected_counts)
    accepted = DecisionRule().normalise(scores, keywords, trials) > 0.5
    assert 0 < accepted.sum() < 40
    np.testing.assert_array_equal(accepted, gains > 0)


def test_known_and_unknown_keywords_share_one_threshold():
    hits = make_hits([(k, "f", 1, t, 1, s) for k in "ab" for t, s in enumerate((0.03, 0.01))])
    decided = Decisions(DecisionRule("sto", 0.8), DecisionRule("sto", 0.5)).apply(hits, {"b"}, 99)
    assert decided["decision"].tolist() == [False, False, True, False]
    assert decided["decision"].equals(decided["score"] > 0.5)


def test_names_that_look_like_numbers_or_gaps_stay_text(tmp_path):
    hits = make_hits([("NA", "007", 1, 0.1, 0.2, 1e-9), ('"a', "null", 2, 1, 2, 0.5)])
    write_hits(tmp_path / "hits.tsv", hits)
    assert read_hits(tmp_path / "hits.tsv").equals(hits)


def test_an_index_reopens_unless_it_is_from_a_newer_format(tmp_path):
    index = PosteriorIndex.of_lattices([("u", toys.random_lattice(0))], TIMELINE, Weighting(1, 1))
    write_index(tmp_path, TIMELINE, named(index))
    timeline, arrays = read_index(tmp_path)
    assert timeline == TIMELINE
    np.testing.assert_array_equal(stored(PosteriorIndex, arrays).posterior, index.posterior)
    write_json(tmp_path / "index.json", read_json(tmp_path / "index.json") | {"format_version": 99})
    with pytest.raises(InputError, match="newer"):
        read_index(tmp_path)


def test_keywords_are_drawn_from_scripts_with_short_words_too():
    drawn = draw_keywords([["我们", "<noise>", "说话", "很好", "今天", "天气"]], 100, seed=0)
    assert sorted(map(len, drawn.values())) == [1, 1, 1, 1, 1, 2]
    assert not any("<noise>" in words for words in drawn.values())
