"""Syllables, the joint-sequence model in both directions, and expansion."""

from itertools import islice, product

import numpy as np
import pytest

from lexicon.conversion import G2P, P2G
from lexicon.entries import Pronunciation, Unit
from lexicon.errors import LexiconError
from lexicon.expansion import expand
from lexicon.graphemic import graphemic_lexicon, pronounce
from lexicon.graphones import align
from lexicon.joint import JointModel
from lexicon.syllables import find_vowels, syllabify
from lm.ngram import estimate

SYLLABLES = [(c, v) for c in ("k", "S", "m", "t") for v in ("a", "i", "u")]


def spelling(syllables):
    """An orthography with a digraph, and a sound whose letters depend on the next."""
    text = "".join(phone for syllable in syllables for phone in syllable)
    return text.replace("S", "sh").replace("ki", "qui").replace("k", "c")


def entry(syllables):
    units = tuple(Unit(phone) for syllable in syllables for phone in syllable)
    return [Pronunciation(units, tuple(range(0, len(units), 2)))]


@pytest.fixture(scope="module")
def lexicons():
    """Every word of two or three syllables: some to learn from, and the rest."""
    words = [word for n in (2, 3) for word in product(SYLLABLES, repeat=n)]
    shuffled = [words[n] for n in np.random.default_rng(0).permutation(len(words))]
    return [{spelling(w): entry(w) for w in part} for part in (shuffled[:300], shuffled[300:])]


def divided(pronunciations):
    return [
        ".".join("".join(unit.root for unit in syllable) for syllable in word)
        for word in syllabify(pronunciations)
    ]


def test_syllables_take_the_longest_onset_that_begins_a_word():
    words = ["trapo", "patro", "parto", "poeta", "ropa", "tapete", "pst"]
    expected = ["tra.po", "pa.tro", "par.to", "po.e.ta", "ro.pa", "ta.pe.te", "pst"]
    assert divided([pronounce(word) for word in words]) == expected


def test_marked_syllables_are_kept():
    assert divided([Pronunciation(pronounce("patro").units, (0, 3))]) == ["pat.ro"]


def test_vowels_are_found_without_their_names():
    random = np.random.default_rng(0)
    words = [
        [random.choice(list("123" if kind == "V" else "456789")) for kind in shape]
        for shape in ["CVCV", "VCV", "CVCCV"] * 50
    ]
    assert find_vowels(words) == set("123")


def test_alignment_finds_the_digraph_and_drops_the_abbreviation(lexicons):
    pairs = [("".join(u.root for u in one.units), word) for word, (one,) in lexicons[0].items()]
    aligned = align([*pairs, ("m", "mamamamama")])
    assert [tuple(map("".join, zip(*path, strict=True))) for path in aligned] == pairs
    assert {target for path in aligned for source, target in path if source == "S"} == {"sh"}


def test_the_search_agrees_with_scoring_every_path():
    random = np.random.default_rng(0)
    graphones = [("a", "x"), ("a", "y"), ("b", ""), ("b", "x")]
    text = [list(random.choice(list("0123"), random.integers(1, 5))) for _ in range(40)]
    forward, backward = estimate(text, 3), estimate([line[::-1] for line in text], 3)

    def brute_force(source):
        totals = {}
        for path in product(*("01" if symbol == "a" else "23" for symbol in source)):
            both = forward.score(forward.symbols.encode([path])).sum()
            both += backward.score(backward.symbols.encode([path[::-1]])).sum()
            target = "".join(graphones[int(name)][1] for name in path)
            totals[target] = totals.get(target, 0) + 10 ** (both / 2)
        return {target: p / sum(totals.values()) for target, p in totals.items() if target}

    sources = ["".join(source) for n in (3, 1, 2) for source in product("ba", repeat=n)]
    converted = JointModel(graphones, forward, backward).convert(sources)
    for source, guesses in zip(sources, converted, strict=True):
        expected = brute_force(source)
        assert guesses[0][0] == max(expected, key=expected.get)
        assert dict.fromkeys(expected, 0) | dict(guesses) == pytest.approx(expected, abs=0.02)


def test_p2g_spells_words_it_has_not_seen(lexicons):
    train, test = lexicons
    speller = P2G.train(train)
    spelt = speller.spell([speller.code.encode(one.units) for (one,) in test.values()])
    assert np.mean([best == word for ((best, _),), word in zip(spelt, test, strict=True)]) > 0.99


def test_g2p_pronounces_new_words_after_being_stored(lexicons, tmp_path):
    G2P.train(lexicons[0]).write(tmp_path / "g2p")
    g2p = G2P.read(tmp_path / "g2p")
    for word, (one,) in islice(lexicons[1].items(), 50):
        assert g2p.pronounce(word) == [Pronunciation(one.units)]
    assert g2p.pronounce("má-ta") == g2p.pronounce("mata")
    assert g2p.pronounce("中文") == g2p.pronounce("") == []


def test_a_lexicon_of_tags_teaches_nothing():
    with pytest.raises(LexiconError, match="no pronunciations"):
        P2G.train(graphemic_lexicon(["<noise>"]))


def test_expansion_recovers_the_rest_of_the_language(lexicons):
    train, test = lexicons
    entries = list(islice(expand(train, least_units=4, spellings=1), 2000))
    assert all(len(one.units) >= 4 and one.word not in train for one in entries)
    assert len({one.units for one in entries}) == len(entries)
    right = [one for one in entries if one.word in test and test[one.word][0].units == one.units]
    assert len(right) > 0.98 * len(test)
    assert sum(one.probability for one in entries) < 1


def test_expansion_may_give_words_that_only_its_examples_have(lexicons):
    known = dict(islice(lexicons[0].items(), 100))
    words = {one.word for one in islice(expand(lexicons[0], known), 2000)}
    assert words & lexicons[0].keys() == lexicons[0].keys() - known.keys()


def test_expansion_ends_when_the_syllables_are_used_up():
    words = [one.word for one in expand(graphemic_lexicon(["कामा", "मा", "<unk>"]))]
    assert sorted(words) == ["काका", "माका", "मामा"]
