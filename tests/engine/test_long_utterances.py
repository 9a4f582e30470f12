"""Long, dense and imperfectly transcribed speech."""

from types import SimpleNamespace

import numpy as np
import pytest

from earmark.alignment import Aligned
from kaldi_bridge.data import Speech
from kaldi_bridge.embedded import alignment, decoder, lenient
from kaldi_bridge.embedded.alignment import Aligner, phone_graph
from kaldi_bridge.embedded.decoder import Decoder
from kaldi_bridge.embedded.lenient import LenientAligner
from kaldi_bridge.embedded.likelihoods import Scorer
from kaldi_bridge.formats.gmm import Mixtures
from kaldi_bridge.graph import build_graph
from kaldi_bridge.lattice import pruning
from tests import toys
from tests.engine.test_decoding import MODEL, WIDE, phones_of, scores_for, write_unigram
from tests.toys import LANG, PHONES, TREE

GIVEN = SimpleNamespace(frame_scores=np.copy)  # a scorer whose frames are the scores


def spoken(words, frames_a_state=2):
    phones = [p for word in words for p in ([1] if word == "-" else PHONES.spell(word))]
    return np.array(toys.say(MODEL, phones, frames_a_state))


def spans_of(words, path):
    return Aligned({"u": path}, {"u": words}, LANG, MODEL).word_spans("u")


@pytest.mark.parametrize("seed", range(4))
def test_the_exhaustive_path_is_that_of_a_beam_search_with_no_beam(seed, monkeypatch):
    monkeypatch.setattr(alignment, "_BEAMS", [np.inf])
    monkeypatch.setattr(lenient, "_BLOCK", 37)
    random, pdfs = np.random.default_rng(seed), MODEL.num_pdfs
    means = random.normal(0, 2, (pdfs, 4))
    scorer = Scorer.of(Mixtures(np.arange(pdfs + 1), np.ones(pdfs), means, np.ones_like(means)))
    words = list(random.choice(["a", "ab", "ba", "cab"], 12))
    speech = Speech.join(["u"], ["s"], [random.normal(0, 2, (300, 4))])
    expected = Aligner([phone_graph(words, LANG)], TREE, MODEL).align(speech, scorer, 1)
    found = LenientAligner(TREE, MODEL, LANG, scorer, forgiving=False).align(words, speech[0])
    np.testing.assert_array_equal(found, expected)


def test_a_band_follows_a_long_utterance(monkeypatch):
    monkeypatch.setattr(lenient, "_BAND", 150)
    words = ["cab", "ab"] * 150
    ids = spoken(words)
    path = LenientAligner(TREE, MODEL, LANG, GIVEN).align(words, scores_for(ids))
    np.testing.assert_array_equal(path, ids)


def test_a_word_that_was_never_said_is_skipped_and_keeps_its_place():
    words = ["ab", "a", "cab", "a", "ab"]
    path = LenientAligner(TREE, MODEL, LANG, GIVEN).align(
        words, scores_for(spoken(["ab", "a", "a", "ab"]))
    )
    assert spans_of(words, path) == [(0, 12), (12, 18), (18, 18), (18, 24), (24, 36)]


def test_speech_that_the_transcript_lacks_is_taken_for_a_pause():
    ids = spoken(["ab", "-", "-", "-", "ab"])
    scores = scores_for(ids)
    aside = slice(12, len(ids) - 12)
    scores[aside] = np.random.default_rng(0).normal(0, 5, scores[aside].shape)
    scores[aside, np.unique(MODEL.pdf[MODEL.phone == 1])] = -100
    strict, forgiving = (
        LenientAligner(TREE, MODEL, LANG, GIVEN, forgiving).align(["ab", "ab"], scores)
        for forgiving in (False, True)
    )
    assert 1 not in phones_of(strict)
    assert np.mean(MODEL.phone[forgiving[aside]] == 1) > 0.5


def test_a_transcript_that_is_mostly_not_there_does_not_align():
    scores = scores_for(spoken(["cab"] * 4, 1))
    assert LenientAligner(TREE, MODEL, LANG, GIVEN).align(["cab"] * 8, scores) is None


def test_a_long_utterance_is_decoded_in_pieces_cut_at_its_pauses(tmp_path, monkeypatch):
    graph = build_graph(LANG, write_unigram(tmp_path / "lm", list(toys.WORDS)), TREE, MODEL)
    said = ["cab", "ab", "cab", "-"] * 9
    ids = np.concatenate([spoken([word], 8 if word == "-" else 2) for word in said])
    for name, frames in (("_SHORTEST_PIECE", 50), ("_LONGEST_PIECE", 200), ("_PAUSE", 21)):
        monkeypatch.setattr(decoder, name, frames)
    cuts = decoder.cuts_at_pauses(scores_for(ids), np.unique(MODEL.pdf[MODEL.phone == 1]))
    assert np.diff([0, *cuts, len(ids)]).max() <= 200
    assert set(MODEL.phone[ids[cuts]]) == {1}
    lattice = Decoder(graph, MODEL, PHONES.boundaries).decode(scores_for(ids), WIDE)
    heard = [LANG.words[w] for w in lattice.word[lattice.best_path(lattice.costs(1))] if w]
    assert heard == [word for word in said if word != "-"]
    assert lattice.state_frames()[-1] == len(ids)


def path_costs(lattice):
    return sorted(lattice.costs(1)[list(path)].sum() for path in toys.paths(lattice))


@pytest.mark.parametrize("seed", range(6))
def test_thinning_keeps_the_arcs_of_the_best_paths(seed):
    lattice = toys.random_lattice(seed, states=8)
    through = np.full(len(lattice.word), np.inf)
    for path in map(list, toys.paths(lattice)):
        through[path] = np.minimum(through[path], lattice.costs(1)[path].sum())
    np.testing.assert_allclose(lattice.best_costs_through(lattice.costs(1)), through)
    thin = pruning.thinned(lattice, 1, density=10)
    assert len(thin.word) <= 10 < len(lattice.word)
    better = [cost for cost in path_costs(lattice) if cost < np.sort(through)[10] - 1e-6]
    np.testing.assert_allclose(path_costs(thin)[: len(better)], better)
    assert better


@pytest.mark.parametrize("seed", range(3))
def test_stretches_undo_concatenation(seed, monkeypatch):
    monkeypatch.setattr(pruning, "_LONGEST_STRETCH", 50)
    parts = [toys.random_lattice(3 * seed + n) for n in range(3)]
    whole = pruning.concatenate(parts)
    assert path_costs(whole)[0] == pytest.approx(sum(path_costs(part)[0] for part in parts))
    firsts, found = zip(*pruning.stretches(whole), strict=True)
    assert firsts == (0, 50, 100)
    np.testing.assert_equal(found, parts)
