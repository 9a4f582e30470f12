import math
from functools import cache
from itertools import product

import numpy as np
import pytest

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.alignment import Aligner, phone_graph
from kaldi_bridge.embedded.decoder import Decoder
from kaldi_bridge.embedded.likelihoods import Scorer
from kaldi_bridge.engine import DecodeOptions
from kaldi_bridge.formats.archives import read_matrices
from kaldi_bridge.formats.fst import Fst
from kaldi_bridge.formats.gmm import Mixtures
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.graph import build_graph, write_graph
from kaldi_bridge.lang import Lang, read_boundaries
from tests import toys
from tests.toys import LANG, PHONES, TREE

MODEL = toys.transitions()
WIDE = DecodeOptions(beam=1000, lattice_beam=4, max_active=10**6, acoustic_scale=1)


def write_unigram(path, words):
    rows = [f"{-math.log10(len(words) + 1)}\t{word}" for word in [*words, "</s>"]]
    lines = [
        "\\data\\",
        f"ngram 1={len(rows) + 1}",
        "",
        "\\1-grams:",
        "-99\t<s>",
        *rows,
        "",
        "\\end\\",
    ]
    path.write_text("\n".join(lines) + "\n")
    return path


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    arpa = write_unigram(tmp_path_factory.mktemp("lm") / "lm.arpa", list(toys.WORDS))
    return build_graph(LANG, arpa, TREE, MODEL)


def best_cost(graph, pdfs, costs):
    """Unpruned Viterbi, by relaxing every arc."""
    best, arcs, sources = np.full(len(graph.finals), np.inf), graph.arcs, graph.sources
    best[graph.start], free = 0, arcs["input"] == 0
    for t in range(len(costs) + 1):
        for _ in range(8):
            np.minimum.at(best, arcs["to"][free], (best[sources] + arcs["weight"])[free])
        if t < len(costs):
            totals = best[sources] + arcs["weight"] + costs[t, pdfs[arcs["input"]]]
            best = np.full(len(best), np.inf)
            np.minimum.at(best, arcs["to"][~free], totals[~free])
    return (best + graph.finals).min()


def scores_for(ids):
    return -30 * (np.arange(MODEL.num_pdfs) != MODEL.pdf[ids][:, None]).astype(np.float32)


def phones_of(ids, model=MODEL):
    return tuple(model.phone[ids[model.phone_starts(ids)]].tolist())


@pytest.mark.parametrize("seed", range(5))
def test_the_lattice_holds_the_best_path_and_only_whole_words(graph, seed):
    scores = np.random.default_rng(seed).normal(0, 1, (40, MODEL.num_pdfs)).astype(np.float32)
    lattice = Decoder(graph, MODEL, PHONES.boundaries).decode(scores, WIDE)
    costs, frames = lattice.costs(1), lattice.state_frames()
    expected = best_cost(graph, MODEL.pdf, -scores)
    assert costs[lattice.best_path(costs)].sum() == pytest.approx(expected, abs=1e-3)
    assert len(set(lattice.word)) > 2
    for arc, word in enumerate(lattice.word):
        ids = lattice.transitions[lattice.frames_of(np.array([arc]))]
        times = np.arange(frames[lattice.source[arc]], frames[lattice.target[arc]])
        assert lattice.acoustic_cost[arc] == pytest.approx(
            -scores[times, MODEL.pdf[ids]].sum(), abs=1e-3
        )
        assert phones_of(ids) in (LANG.pronunciations[LANG.words[word]] if word else [(), (1,)])


def test_a_sentence_costs_what_its_parts_add_up_to(graph):
    phones = [1, *PHONES.spell("cab"), 1, *PHONES.spell("bca")]
    ids = np.array(toys.say(MODEL, phones, 2))
    lattice = Decoder(graph, MODEL, PHONES.boundaries).decode(scores_for(ids), WIDE)
    path = lattice.best_path(lattice.costs(1))
    assert [LANG.words[word] for word in lattice.word[path] if word] == ["cab", "ba"]
    expected = 3 * math.log(len(toys.WORDS) + 1) + 3 * math.log(2) + MODEL.costs(0.1)[ids].sum()
    assert lattice.graph_cost[path].sum() == pytest.approx(expected, abs=0.02)


def test_audio_that_stops_in_mid_word_still_decodes(graph):
    ids = np.array(toys.say(MODEL, [*PHONES.spell("ba"), *PHONES.spell("cab")], 2))[:-8]
    narrow = DecodeOptions(beam=5, lattice_beam=2, max_active=3, acoustic_scale=1)
    lattice = Decoder(graph, MODEL, PHONES.boundaries).decode(scores_for(ids), narrow)
    assert lattice.state_frames()[-1] == len(ids)
    assert LANG.word_ids["ba"] in lattice.word


def test_parts_of_words_join_into_a_word_that_the_text_lacks(tmp_path):
    ends = list(product([True, False], repeat=2))
    parts = {f"{u}{s}{e}": [PHONES.spell(u, s, e)] for u in ("a", "b", "c", "ab") for s, e in ends}
    lang = Lang(PHONES, parts)
    write_graph(tmp_path, lang, write_unigram(tmp_path / "lm.arpa", list(parts)), TREE, MODEL)
    ids = np.array(toys.say(MODEL, [1, *PHONES.spell("cabc"), 1], 2))
    lattice = Decoder.read(tmp_path, MODEL).decode(scores_for(ids), WIDE)
    said = lattice.word[lattice.best_path(lattice.costs(1))]
    assert [lang.lattice_symbols[phone] for phone in said if phone] == ["c_B", "a_I", "b_I", "c_E"]


def test_a_word_that_sounds_like_the_lexicons_is_one_unknown_word(tmp_path):
    lang = Lang.build(PHONES, {"<unk>": [["UNK"]], "abbc": ["abbc"], "cbbca": ["cbbca"]})
    arpa = write_unigram(tmp_path / "lm.arpa", list(lang.pronunciations))
    ids = np.array(toys.say(MODEL, [*PHONES.spell("abbca"), *PHONES.spell("abbc")], 2))
    decoder = Decoder(build_graph(lang, arpa, TREE, MODEL, 0.1), MODEL, PHONES.boundaries)
    lattice = decoder.decode(scores_for(ids), WIDE)
    path = lattice.best_path(lattice.costs(1))
    assert [lang.words[word] for word in lattice.word[path] if word] == ["<unk>", "abbc"]
    assert phones_of(lattice.transitions[lattice.frames_of(path)]) == phones_of(ids)


def best_alignment_cost(phones, costs):
    """The cheapest way through these phones' HMMs, by recursion on phone, state and frame."""
    transition_costs = MODEL.costs(0.1)

    @cache
    def rest(place, state, t):
        if place == len(phones) or t == len(costs):
            return 0 if (place, t) == (len(phones), len(costs)) else np.inf
        return min(
            costs[t, MODEL.pdf[id_]]
            + transition_costs[id_]
            + rest(
                *((place + 1, 0) if MODEL.ends_phone[id_] else (place, MODEL.destination[id_])),
                t + 1,
            )
            for id_ in np.flatnonzero((MODEL.phone == phones[place]) & (MODEL.hmm_state == state))
        )

    return rest(0, 0, 0)


@pytest.mark.parametrize("seed", range(3))
def test_forced_alignment_is_the_best_of_all_pronunciations_and_pauses(seed):
    chance, pdfs = np.random.default_rng(seed), MODEL.num_pdfs
    means = chance.normal(size=(pdfs, 2))
    scorer = Scorer.of(Mixtures(np.arange(pdfs + 1), np.ones(pdfs), means, np.ones((pdfs, 2))))
    speech = Speech.join(
        ["u", "too short"], ["s", "s"], np.split(chance.normal(size=(33, 2)), [28])
    )
    graphs = [phone_graph(["ba", "a"], LANG)] * 2
    ids, unaligned = np.split(Aligner(graphs, TREE, MODEL).align(speech, scorer, 1), [28])

    costs, pause = -0.1 * scorer.frame_scores(speech[0]), [(), (1,)]
    ways = product(pause, LANG.pronunciations["ba"], pause, LANG.pronunciations["a"], pause)
    best = {phones: best_alignment_cost(phones, costs) for phones in (sum(way, ()) for way in ways)}
    found = costs[np.arange(28), MODEL.pdf[ids]].sum() + MODEL.costs(0.1)[ids].sum()
    assert found == pytest.approx(min(best.values()), abs=1e-3)
    assert phones_of(ids) == min(best, key=best.get)
    assert not unaligned.any()


def test_kaldis_graph_decodes_to_its_best_path(shared):
    folder = shared / "kaldi/mboshi"
    graph, model = (
        Fst.read(folder / "sat/HCLG.fst.gz"),
        TransitionModel.read(folder / "sat/final.mdl"),
    )
    decoder = Decoder(graph, model, read_boundaries(folder / "lang/word_boundary.int"))
    scores = next(read_matrices(folder / "features/sat-loglikes.ark"))[1][70:110]
    lattice = decoder.decode(scores, DecodeOptions(beam=30, max_active=10**6))
    costs = lattice.costs(12)
    expected = best_cost(graph, model.pdf, -scores / 12)
    assert costs[lattice.best_path(costs)].sum() == pytest.approx(expected, abs=1e-2)
