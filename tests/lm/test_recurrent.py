from collections import Counter
from itertools import islice

import numpy as np
import pytest
import torch

from lm.errors import LmError
from lm.events import Events
from lm.generation import generate_text
from lm.model import ABSENT
from lm.ngram import estimate
from lm.recurrent import RecurrentModel, Training
from lm.shortlist import ShortlistModel, shortlist
from lm.symbols import BOS_ID
from lm.unigrams import add_words

TRAINING = Training(width=16, epochs=50, dropout=0.0, learning_rate=0.04, seed=0)
# The last word depends on one that is out of a trigram's reach.
TEXT = [list("axxxb"), list("axxxb"), list("cxxxd")] * 21 + [["once"]]


@pytest.fixture(scope="module")
def base():
    return add_words(estimate(TEXT, 3), {"new": 3, "newer": 1}, 0.1)


@pytest.fixture(scope="module")
def network(base):
    return RecurrentModel.train(shortlist(base, TEXT, 100), TEXT, [], TRAINING)


def scores(network, text):
    return network.log10_probs(Events.of_text(network.symbols.encode(text)))


def test_it_learns_what_a_trigram_cannot(network):
    assert 10 ** scores(network, [["c", "x", "x", "x", "d"]])[4] > 0.8
    assert 10 ** scores(network, [["a", "x", "x", "x", "d"]])[4] < 0.1


def test_a_tree_of_histories_scores_as_its_branches_do(network):
    a, c, x = (network.symbols.ids[word] for word in "acx")
    columns = [ABSENT, 0, 0, 2, 1], [BOS_ID, a, c, x, x], [3, 4], [x, c]
    expected = [scores(network, [list(branch)])[2] for branch in ("cxx", "axc")]
    assert network.log10_probs(Events(*map(np.array, columns))) == pytest.approx(expected, abs=1e-4)


def test_words_off_the_shortlist_share_its_unknown_word(base, network):
    assert set(network.symbols.vocabulary) == {"a", "b", "c", "d", "x", "<unk>"}
    words = np.arange(1, len(base.symbols))
    after_start = Events(np.array([ABSENT]), np.array([BOS_ID]), np.zeros_like(words), words)
    probs = 10 ** ShortlistModel(base, network).log10_probs(after_start)
    by_name = dict(zip(base.symbols.names[1:], probs, strict=True))
    assert probs.sum() == pytest.approx(1, abs=1e-5)
    assert by_name["new"] == pytest.approx(3 * by_name["newer"], rel=1e-4)


def test_samples_come_as_often_as_the_model_says(network):
    counts = Counter(map(tuple, islice(network.sample(8, seed=0), 3000)))
    for sentence in (TEXT[0], TEXT[2]):
        expected = 10 ** scores(network, [sentence]).sum()
        assert counts[tuple(sentence)] / 3000 == pytest.approx(expected, abs=0.04)


def test_a_stored_network_scores_the_same(network, tmp_path):
    network.write(tmp_path / "network.npz")
    assert (
        scores(RecurrentModel.read(tmp_path / "network.npz"), TEXT) == scores(network, TEXT)
    ).all()


def test_a_damaged_network_is_named(network, tmp_path):
    network.write(path := tmp_path / "network.npz")
    whole = path.read_bytes()
    for damaged in (whole[:500], whole[:500] + bytes(50) + whole[550:]):
        path.write_bytes(damaged)
        with pytest.raises(LmError, match=r"network\.npz: .* damaged"):
            RecurrentModel.read(path)


def test_generated_text_has_new_words_of_the_same_shape():
    random, syllables = np.random.default_rng(0), [c + v for c in "ptkms" for v in "aiu"]
    words = ["".join(random.choice(syllables, 3)) for _ in range(192)]
    train = [[one, "<noise>", other] for one, other in zip(words[::2], words[1::2], strict=True)]
    training = Training(width=16, epochs=12, dropout=0.0, learning_rate=0.03, seed=0)
    text = generate_text(train, train[:5], 300, training)
    new = {word for sentence in text for word in sentence} - set(words)
    well_formed = [w for w in new if all(w[n : n + 2] in syllables for n in range(0, len(w), 2))]
    assert len(well_formed) > 0.7 * len(new) > 70
    assert not any("<" in word for word in new)
    assert generate_text(train, train[:5], 300, training) == text


def test_any_forest_of_histories_scores_as_pytorch_reads_its_branches(network):
    random, size = np.random.default_rng(0), len(network.symbols)
    parent = np.array([random.integers(max(ABSENT, n - 4), n) for n in range(300)])
    parent[[0, 150]] = ABSENT
    last = np.where(parent == ABSENT, BOS_ID, random.integers(1, size, 300))
    history, word = random.integers(300, size=40), random.integers(1, size, 40)
    found = network.log10_probs(Events(parent, last, history, word))
    for node, next_word, score in zip(history, word, found, strict=True):
        branch = [node]
        while parent[branch[0]] != ABSENT:
            branch.insert(0, parent[branch[0]])
        outputs, _ = network._network(torch.tensor(last[branch])[None])
        logs = network._network.logits(outputs[0, -1]).log_softmax(0)
        assert score * np.log(10) == pytest.approx(logs[next_word].item(), abs=1e-3)
