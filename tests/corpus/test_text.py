import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from earmark.corpus.sources import read_corpus
from earmark.corpus.text import TAGS, Normaliser


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("„Dobrý DEN,“ řekl…", "dobrý den řekl"),
        ("Cafe\u0301 ẹ̀kọ́", "café ẹ̀kọ́"),
        ("नमस्ते, दुनिया।", "नमस्ते दुनिया"),
        ("น้ำ\u200bใจ", "น้ำ ใจ"),
        ("كـتَاب، \ufefb", "كتَاب لا"),
        ("می\u200cروم\u200c \u200fاو", "می\u200cروم او"),
        ("Ինչո՞ւ", "ինչու"),
        ("ΟΔΟΣ.İZ", "οδος iz"),
        ("l’eau kʼa 'ae ma' 'quoted' '", "l'eau k'a 'ae ma' quoted"),
        ("well-known - yes--no wor- *bad* u_s", "well-known yes no wor bad u_s"),
        ("ma˧˥ ma³ ǃxóõ hy\u00adphen", "ma˧˥ ma³ ǃxóõ hyphen"),
        ("<no-speech> a<breath>b <int> (()) <sta> ~", "<silence> a <v-noise> b <noise> <unk>"),
        ("[Laughter] {cough} [door slams] <SPOKEN_NOISE>", "<v-noise> <v-noise> <noise> <v-noise>"),
        ("<s> #0 ((maybe)) <eps> </s>", "0 maybe"),
        ("<se˩> [this was really said]", "se˩ this was really said"),
    ],
)
def test_words(text, words):
    assert Normaliser().words(text) == words.split()


@pytest.mark.parametrize(
    ("options", "text", "words"),
    [
        ({"lowercase": False}, "tlhIngan <UNK>", "tlhIngan <unk>"),
        ({"dotless_i": True}, "ISPARTA İzmir", "ısparta izmir"),
        ({"split_hyphens": True}, "ni-ka-soma", "ni ka soma"),
        ({"edge_apostrophes": False}, "‘it’s here’", "it's here"),
        ({"bracketed_noise": False}, "[he] went [laugh]", "he went <v-noise>"),
        ({"keep": ":!ʻ#"}, "!xa: oʻz #a", "!xa: oʻz a"),
    ],
)
def test_options(options, text, words):
    assert Normaliser(**options).words(text) == words.split()


AWKWARD = "aIİΣßŉ'’-_·<>[](){}#/s=: \u0301\u0307\u0338\u200c\u200d\u00ad\u0640\ufe70\u1100\u1161"


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.text(AWKWARD) | st.text(), st.builds(Normaliser, *[st.booleans()] * 5))
def test_any_text_gives_stable_and_safe_words(text, normaliser):
    words = normaliser.words(text)
    assert normaliser.words(" ".join(words)) == words
    assert normaliser.words(unicodedata.normalize("NFD", text)) == words
    for word in words:
        assert unicodedata.is_normalized("NFC", word)
        assert word.split() == [word]
        assert word in TAGS or word[0] not in "<#"


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.text(AWKWARD + "\uff3b\uff3d\x85\t")), st.builds(Normaliser, *[st.booleans()] * 5)
)
def test_many_lines_at_once_are_normalised_alike(lines, normaliser):
    assert list(normaliser.sentences(lines)) == [normaliser.words(line) for line in lines]


def test_no_combining_mark_is_stripped():
    normaliser = Normaliser()
    marks = [
        chr(code) for code in range(0x300, 0x2000) if unicodedata.category(chr(code))[0] == "M"
    ]
    for word in (unicodedata.normalize("NFC", f"a{mark}") for mark in marks):
        assert normaliser.words(f"{word}, {word}") == [word, word]


def test_real_transcripts_are_left_alone(shared):
    normaliser = Normaliser()
    for manifest in shared.glob("corpora/*/dev.tsv"):
        for utterance in read_corpus(manifest):
            expected = unicodedata.normalize("NFC", utterance.text).split()
            assert normaliser.words(utterance.text) == expected
