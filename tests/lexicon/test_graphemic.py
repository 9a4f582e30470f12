import unicodedata
from collections import defaultdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lexicon.entries import SPECIAL_WORDS, Unit
from lexicon.errors import LexiconError
from lexicon.graphemic import graphemic_lexicon, pronounce


def spelt(word, **options):
    """The units' names without their script."""
    units = pronounce(word, **options).units
    return " ".join("+".join((unit.root, *unit.tags[1:])) for unit in units)


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("tώkέ", "t omega+acute k epsilon+acute"),
        ("Œuf", "oe u f"),
        ("việt", "v i e+dot-below+circumflex t"),
        ("ɛøı", "e+open o+stroke i+dotless"),
        ("l'eau", "l+apostrophe e a u"),
        ("'n", "n+apostrophe"),
        ("e-m\u200cu", "e m u"),
        ("соль", "s o l+soft-sign"),
        ("әке", "schwa k ie"),
        ("ως", "omega sigma+final"),
        ("مُدَّة", "meem u dal+shadda a teh+marbuta"),
        ("ﻻ", "lam alef"),
        ("कमल", "k a m a l a"),
        ("भूमिः", "b+aspirated u+long m i visarga"),
        ("संस्कृतम्", "s a m+anusvara s k r+vocalic t a m"),
        ("हँस", "h a+nasal s a"),
        ("ज़रा", "j+nukta a r a+long"),
        ("कोऽपि", "k o+avagraha p i"),
        ("कई", "k a i+long"),
        ("বোন", "b o n a"),
        ("கொடி", "k o tt i"),
        ("ਪੱਕਾ", "p a k+geminate a+long"),
        ("මම", "m a m a"),
        ("မြန်", "m r+medial a n"),
        ("แม่", "m+ma ae+mai-ek"),
        ("บ้าน", "b+baimai a+long+mai-tho n+nu"),
        ("ใกล้", "k+kai l+ling ai+maimuan+mai-tho"),
        ("ทำ", "t+aspirated+thahan a+long m+nikhahit"),
        ("ໄກ່", "k ai+tone-mai-ek"),
        ("ស្រុក", "s r+o-series u k"),
        ("ឯក", "e k"),
        ("ཀླུ", "k l+subjoined u"),
        ("ሰላም", "s a l aa m e"),
        ("አቋ", "glottal a q w aa"),
        ("닭", "tikeut a rieul+final kiyeok+final"),
        ("아까", "a+no-onset kiyeok+tense a"),
        ("ガーゼ", "g a+long z e"),
        ("ᏣᎳᎩ", "ts a l a g i"),
        ("ᓄᓇᕗᑦ", "n o n a f o t"),
        ("ꆈꌠ", "n uo s u"),
        ("中文", "中 文"),
    ],
)
def test_worked_examples(word, expected):
    assert spelt(word) == expected


def test_inherent_vowels_can_be_left_out():
    assert spelt("कमला", inherent_vowels=False) == "k m l a+long"
    assert graphemic_lexicon(["क"], inherent_vowels=False)["क"] == [pronounce("क्")]


@pytest.mark.parametrize(
    ("consonant", "letters", "signs"),
    [
        ("क", "आइईउऊऋएऐओऔ", "ािीुूृेैोौ"),
        ("க", "ஆஇஈஉஊஎஏஐஒஓஔ", "ாிீுூெேைொோௌ"),
        ("ක", "ආඇඈඉඊඋඌඑඒඓඔඕඖ", "ාැෑිීුූෙේෛොෝෞ"),
    ],
)
def test_a_vowel_is_one_unit_whether_letter_or_sign(consonant, letters, signs):
    for letter, sign in zip(letters, signs, strict=True):
        assert pronounce(consonant + sign).units[1:] == pronounce(letter).units


def test_scripts_share_roots_and_differ_by_tag():
    firsts = [pronounce(letter).units[0] for letter in "kкक"]
    assert firsts == [Unit("k", (script,)) for script in ("latin", "cyrillic", "devanagari")]


def test_digits_of_every_script_are_the_same_units():
    assert pronounce("४2").units == (Unit("4", ("digit",)), Unit("2", ("digit",)))


def test_events_are_not_spelt_out():
    for word, unit in SPECIAL_WORDS.items():
        assert pronounce(word).units == (unit,)
    assert pronounce("<hes>").units == (Unit("HES"),)


def test_an_empty_word_is_refused():
    with pytest.raises(LexiconError, match="empty word"):
        pronounce("")


@pytest.mark.parametrize(
    "block",
    [
        *((0x61, 0x250), (0x3B1, 0x530), (0x561, 0x587), (0x5D0, 0x5EB), (0x621, 0x6D4)),
        *((0x780, 0x7B2), (0x7CA, 0x7EB), (0x904, 0xE00), (0xE01, 0xFD0), (0x1000, 0x10A0)),
        *((0x10D0, 0x115F), (0x1161, 0x1680), (0x1780, 0x17B4), (0x2D30, 0x2D68), (0x3041, 0x3097)),
    ],
    ids=lambda block: f"{block[0]:04x}",
)
def test_no_letter_is_lost_or_confused(block):
    letters = defaultdict(list)
    for letter in map(chr, range(*block)):
        plain = unicodedata.normalize("NFKC", letter).lower() == letter
        if plain and unicodedata.category(letter) in ("Ll", "Lo"):
            script = unicodedata.name(letter).split()[0]
            letters[script, pronounce(f"x{letter}").units].append(letter)
    assert letters
    assert all(units != pronounce("x").units for _, units in letters)
    assert [group for group in letters.values() if len(group) > 1] == []


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text(min_size=1) | st.text(st.characters(max_codepoint=0x1800), min_size=1))
def test_any_text_gets_valid_units_in_either_normal_form(word):
    units = pronounce(unicodedata.normalize("NFC", word)).units
    assert units
    assert units == pronounce(unicodedata.normalize("NFD", word)).units
    assert all(Unit.parse(unit.name) == unit for unit in units)


def test_real_words_keep_apart(shared):
    paths = sorted((shared / "words").glob("*.txt"))
    assert paths
    for path in paths:
        words = set(path.read_text(encoding="utf-8").lower().split())
        distinct = {entry[0] for entry in graphemic_lexicon(words).values()}
        assert len(distinct) >= 0.995 * len(words), path.name
