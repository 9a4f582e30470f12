from itertools import combinations

import pytest

from lexicon.entries import Pronunciation, Unit
from lexicon.graphemic import graphemic_lexicon, pronounce
from lexicon.inventory import Inventory

INVENTORY = Inventory.from_lexicon(graphemic_lexicon(["báka", "né", "<noise>"]))


def names(units):
    return " ".join(unit.name.replace("+latin", "") for unit in units)


def test_every_unit_has_one_root_group():
    groups = [names(group) for group in INVENTORY.root_groups()]
    assert groups == ["SIL", "NOISE", "VNOISE", "UNK", "a a+acute", "b", "e+acute", "k", "n"]
    assert names(INVENTORY.silence_units) == "SIL NOISE VNOISE UNK"
    assert INVENTORY.units == sorted(unit for group in INVENTORY.root_groups() for unit in group)


def test_questions_cover_roots_and_tags_and_separate_all_units():
    questions = INVENTORY.questions()
    texts = [names(question) for question in questions]
    assert {"a a+acute", "a+acute e+acute", "NOISE SIL UNK VNOISE"} <= set(texts)
    assert len(set(texts)) == len(texts)
    for one, other in combinations(INVENTORY.units, 2):
        assert any((one in question) != (other in question) for question in questions)


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("bá", "b a+acute"),
        ("àạ́", "a a+acute"),
        ("e", "e+acute"),
        ("qŋp", "k n b"),
        ("βα", "b a"),
        ("бак", "b a k"),
        ("a中7", "a UNK UNK"),
    ],
)
def test_unseen_units_fall_back_to_the_nearest(word, expected):
    assert names(INVENTORY.cover(pronounce(word)).units) == expected


def test_cover_keeps_syllables_and_is_never_empty():
    covered = INVENTORY.cover(Pronunciation((Unit("b"), Unit("a"), Unit("a")), (0, 2)))
    assert (names(covered.units), covered.syllables) == ("b a a", (0, 2))
    assert names(Inventory([]).cover(Pronunciation(())).units) == "UNK"
