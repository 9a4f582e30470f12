"""Each type of vocabulary, built from a few sentences as its workflow step builds it."""

from itertools import product
from math import log

import numpy as np
import pytest

from earmark.context import Context
from earmark.files import read_json
from earmark.layout import Layout
from earmark.registry.lineage import graph_owner
from earmark.steps import lang as lang_step
from earmark.textfile import read_lines
from earmark.vocabulary.base import load_vocabulary
from earmark.vocabulary.pronouncer import Pronouncer
from earmark.workflow.config import load_config
from kaldi_bridge.formats.tables import write_rows
from kaldi_bridge.lang import Lang
from kaldi_bridge.lattice.lattice import Lattice
from lm.arpa import parse_arpa
from lm.events import Events
from lm.recurrent import RecurrentModel

SYLLABLES = ["ba", "ki", "mo", "tu", "le"]
WORDS = ["".join(parts) for parts in product(SYLLABLES, repeat=2)]
SEEN = [word for n, word in enumerate(WORDS) if n % 4]
NETWORK = {"width": 8, "epochs": 3, "learning_rate": 0.05}
VOCABULARIES = {
    "expanded": {"type": "expanded", "size": 6},
    "generated": {"type": "generated", "words": 500, "size": 20, **NETWORK},
    "classes": {"type": "classes", "base": "expanded", "beam": 1000},
    "class_ngrams": {"type": "class_ngrams", "base": "expanded", "sample": 3000},
    "recurrent": {"type": "recurrent", "base": "classes", "order": 5, "beam": 1000, **NETWORK},
}


def sentences(seed, words, count):
    """A word mostly begins as the one before it does."""
    random = np.random.default_rng(seed)
    for number in range(count):
        start = random.choice(SYLLABLES)
        weights = np.array([20.0 if word.startswith(start) else 1 for word in words])
        yield [f"u{number}", *random.choice(words, 4, p=weights / weights.sum())]


def build(folder, vocabularies, **settings):
    config = load_config([], {"vocabularies": vocabularies, **settings})
    context = Context(config, Layout(folder))
    for name, text in (("train", sentences(0, SEEN, 40)), ("dev", sentences(1, WORDS, 20))):
        context.layout.set(name).text.mkdir(parents=True)
        write_rows(context.layout.set(name).text / "text", text)
    context.layout.lang.mkdir()
    lang_step.run(context, context.layout.lang)
    for name in ("words", *vocabularies):
        context.layout.vocabulary(name).mkdir(parents=True)
        load_vocabulary(context, name).create(context.layout.vocabulary(name))
    return context


@pytest.fixture(scope="module")
def context(tmp_path_factory):
    return build(tmp_path_factory.mktemp("work"), VOCABULARIES)


def report(context, name):
    return read_json(context.layout.vocabulary(name) / "lm.json")


def arpa(context, name):
    return parse_arpa(read_lines(context.layout.vocabulary(name) / "lm.arpa"))


@pytest.mark.parametrize("name", VOCABULARIES)
def test_the_lexicon_and_the_language_model_have_the_same_words(context, name):
    lang, model = Lang.read(context.layout.vocabulary(name)), arpa(context, name)
    assert set(lang.pronunciations) == set(model.vocabulary) > set(SEEN)
    assert model.unigram_probs.sum() == pytest.approx(1, abs=1e-4)
    assert lang == Pronouncer.read(context.layout.lang).lang(lang.phones, model.vocabulary)


def test_expansion_adds_words_of_the_language(context):
    new = set(arpa(context, "expanded").vocabulary) - set(arpa(context, "words").vocabulary)
    assert len(new) == 6
    assert new < set(WORDS)
    assert report(context, "expanded")["dev_oov_rate"] < report(context, "words")["dev_oov_rate"]


def test_each_mixture_predicts_dev_better_than_its_base(context):
    plain, classes, flattened, recurrent = (
        report(context, name)["dev_perplexity"]
        for name in ("expanded", "classes", "class_ngrams", "recurrent")
    )
    assert recurrent < classes + 0.01
    assert max(classes, flattened) < plain


def test_rescoring_shares_the_graph_of_the_first_base_that_has_one(context):
    owners = [graph_owner(context.config, name) for name in VOCABULARIES]
    assert owners == ["expanded", "generated", "expanded", "class_ngrams", "expanded"]


@pytest.mark.parametrize("name", ["classes", "recurrent"])
def test_rescoring_swaps_the_language_model_on_every_path(context, name):
    vocabulary, old = load_vocabulary(context, name), arpa(context, "expanded")
    slots = [("baki", "kimo"), ("<eps>", "bamo"), ("batu", "<unk>"), ("kitu", "baki")]
    ids = [vocabulary.symbols.index(word) for slot in slots for word in slot]
    source, costs = np.arange(8) // 2, np.zeros(8)
    lattice = Lattice.build(source, source + 1, ids, costs, costs, np.arange(9), np.ones(8))
    [(_, rescored)] = vocabulary.rescore(iter([("u", lattice)]))

    for path in product(*slots):
        state, cost = 0, 0.0
        for word in (*path, "<eps>"):
            wanted = rescored.word == vocabulary.symbols.index(word)
            [arc] = np.flatnonzero(wanted & (rescored.source == state))
            state, cost = rescored.target[arc], cost + rescored.graph_cost[arc]
        tokens = old.symbols.encode([[word for word in path if word != "<eps>"]])
        gain = vocabulary.log10_probs(Events.of_text(tokens)).sum() - old.score(tokens).sum()
        assert cost == pytest.approx(-log(10) * gain, abs=1e-4)


def test_a_supplied_lexicon_is_completed_by_g2p_and_expanded_by_p2g(tmp_path, caplog):
    def phones(word):
        return f"{word[0].upper()} {word[1]} . {word[2].upper()} {word[3]}"

    path = tmp_path / "lexicon.tsv"
    path.write_text("".join(f"{word}\t{phones(word)}\n" for word in SEEN[1:]))
    expanded = {"expanded": VOCABULARIES["expanded"]}
    context = build(tmp_path / "work", expanded, lexicon={"file": str(path)})
    assert f"1 words of train, such as {SEEN[0]}" in caplog.text

    pronouncer = Pronouncer.read(context.layout.lang)
    [guess] = pronouncer.pronunciations("lemoki")
    assert [unit.name for unit in guess.units] == list("LeMoKi")
    assert pronouncer.pronunciations("中") == pronouncer.pronunciations("<hes>") == []

    lang = Lang.read(context.layout.vocabulary("expanded"))
    assert len(lang.pronunciations) == len(SEEN) + 6 + 1
    for word in lang.pronunciations.keys() - {"<unk>"}:
        assert lang.pronunciations[word] == [
            lang.phones.spell(phones(word).replace(".", "").split())
        ]


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    entry = {"type": "subwords", "recurrent": 0.25}
    return load_vocabulary(build(tmp_path_factory.mktemp("work"), {"parts": entry}), "parts")


def units_of(vocabulary, words):
    lang = Lang.read(vocabulary.context.layout.lang)
    pronouncer = Pronouncer.read(vocabulary.context.layout.lang)
    spelt = ([unit.name for unit in pronouncer.pronunciations(word)[0].units] for word in words)
    return [phone for units in spelt for phone in lang.phones.spell(units)]


def rescored_cost(vocabulary, phones, graph_cost=0.0):
    steps, costs = np.arange(len(phones) + 1), np.full(len(phones), graph_cost)
    lattice = Lattice.build(
        steps[:-1], steps[1:], phones, costs, costs, steps, np.ones(len(phones))
    )
    [(_, rescored)] = vocabulary.rescore(iter([("u", lattice)]))
    assert rescored.acoustic_cost.sum() == lattice.acoustic_cost.sum()
    return rescored.graph_cost.sum()


def test_the_model_of_units_replaces_its_share_of_the_graphs_scores(parts):
    phones = units_of(parts, ["baki", "bamo"])
    first, second = map(RecurrentModel.read, parts.folder.glob("recurrent-*.npz"))
    text = Events.of_text(first.symbols.encode([[parts.symbols[phone] for phone in phones]]))
    own = -log(10) * (first.log10_probs(text) + second.log10_probs(text)).sum() / 2
    assert rescored_cost(parts, phones, 1.0) == pytest.approx(0.75 * 8 + 0.25 * own, abs=1e-4)


def test_a_lattice_of_silence_or_of_nothing_can_be_rescored(parts):
    assert rescored_cost(parts, [0]) == pytest.approx(rescored_cost(parts, []))


def test_the_model_of_units_prefers_new_words_of_the_language(parts):
    for word in set(WORDS) - set(SEEN):
        new, backwards = (rescored_cost(parts, units_of(parts, [w])) for w in (word, word[::-1]))
        assert new < backwards - 1
