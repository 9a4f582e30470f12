import json
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import pairwise

import pytest

from earmark import Archive, InputError
from earmark.archive.guesses import pool
from earmark.archive.queries import parse_query, without_diacritics
from earmark.corpus.text import Normaliser
from earmark.vocabulary.base import Word
from tests.archive.samples import AWKWARD, command, is_at


@pytest.fixture
def archive(sample):
    return Archive(sample.index)


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        ("Místn**", [("místn*",)]),
        ("a|b c", [("a", "c"), ("b", "c")]),
        ("a b | *c*", [("a", "b"), ("*c*",)]),
        ("|a||", [("a",)]),
    ],
)
def test_a_query_stands_for_phrases(text, phrases):
    query = parse_query(text, Normaliser())
    assert (query.phrases, query.note) == (phrases, None)
    assert parse_query(query.keyword, Normaliser()) == query


def test_a_sign_that_is_a_letter_stays_one():
    query = parse_query("|gui? *", Normaliser(keep="|*?"))
    assert query.phrases == [("|gui?", "*")] and not query.has_wildcards
    assert [bool(query.matcher("a*?", ignore_diacritics=False)(w)) for w in ("a*?", "abc")] == [
        1,
        0,
    ]


@pytest.mark.parametrize(
    ("word", "bare"),
    [("ngέέ", "ngεε"), ("ma˥˩", "ma"), ("كَتَبَ", "كتب"), ("ข้าวสุก", "ขาวสุก"), ("क्रि", "क्रि")],
)
def test_diacritics_go_and_vowels_stay(word, bare):
    assert without_diacritics(word) == bare


def test_guesses_at_one_word_add_up():
    words = [
        Word("a", 1, 2, 0.25),
        Word("a", 1.1, 2, 0.5),
        Word("a", 2, 3, 0.125),
        Word("b", 1, 2, 0.25),
    ]
    assert set(pool(words)) == {Word("a", 1.1, 2, 0.75), *words[2:]}


@pytest.mark.parametrize("shape", ["{}*", "*{}", "*{}*"])
def test_a_pattern_finds_whole_words(sample, archive, shape):
    word = sample.common_word
    pattern = shape.format({"{}*": word[:2], "*{}": word[-2:], "*{}*": word[1:3]}[shape])
    said = [one for one in sample.said if fnmatchcase(one.word, pattern)]
    hits = archive.search(pattern, min_probability=0.5)
    right = [(hit, one) for hit in hits for one in said if is_at(hit, one)]
    assert len(right) >= max(0.8 * len(hits), 0.5 * len(said))
    assert all(fnmatchcase(hit.heard, pattern) for hit in hits)
    assert (
        sum(abs(hit.end - hit.start - one.end + one.start) < 0.1 for hit, one in right)
        > len(right) / 2
    )


def test_patterns_make_a_phrase(archive):
    line = max(archive.lines("_".join(AWKWARD.split())), key=lambda line: len(line.words))
    for first, second in pairwise(line.words):
        hits = archive.search(f"{first.text[:-1]}* *{second.text[1:]}")
        [hit] = [
            hit for hit in hits if hit.file == line.file and abs(hit.start - first.start) < 0.1
        ]
        assert hit.heard == f"{first.text} {second.text}" and abs(hit.end - second.end) < 0.1


def test_alternatives_are_the_hits_of_each(sample, archive):
    words = (
        sample.common_word,
        next(w.word for w in archive.words() if w.word != sample.common_word),
    )
    both = {
        replace(hit, keyword="") for hit in archive.search("|".join(words), min_probability=0.6)
    }
    each = [hit for word in words for hit in archive.search(word, min_probability=0.6)]
    assert both == {replace(hit, keyword="") for hit in each} and len({h.heard for h in both}) > 1


def test_diacritics_can_be_ignored(archive):
    word = next(one.word for one in archive.words() if not one.word.isascii())
    bare, found = without_diacritics(word), archive.search(word, limit=1)[0].start
    for query in (bare, f"{bare[:-1]}*"):
        loose = archive.search(query, ignore_diacritics=True, min_probability=0.5)
        assert found in [hit.start for hit in loose]
        assert found not in [hit.start for hit in archive.search(query, min_probability=0.5)]


def test_other_signs_are_explained(sample, archive):
    [result] = archive.search_all({"1": f"-{sample.common_word}?"})
    assert result.hits and "“-”, “?” are no part" in result.note and "*suffix" in result.note
    for query, cause in (("*", "no letters"), ("во*", "Cyrillic"), ("a|b " * 7, "alternatives")):
        with pytest.raises(InputError, match=cause):
            archive.search(query)


def test_a_kwlist_holds_no_patterns(sample, tmp_path):
    stem = sample.common_word[:2]
    (tmp_path / "list.txt").write_text(f"{stem}*")
    (tmp_path / "list.xml").write_text(
        f'<kwlist><kw kwid="1"><kwtext>{stem}*</kwtext></kw></kwlist>'
    )
    plain, nist = (
        json.loads(command("search", sample.index, "--keywords", path, "--format=json").stdout)[0]
        for path in (tmp_path / "list.txt", tmp_path / "list.xml")
    )
    assert plain["hits"] and not nist["hits"] and "“*” is no part" in nist["note"]


def test_hits_are_filtered_before_they_are_limited(sample, archive):
    every = archive.search("*a*")
    inside = [hit for hit in every if hit.audio.parent.name == "day 1"]
    for folder in ("day 1", sample.recordings / "day 1"):
        assert archive.search("*a*", folder=folder, limit=2) == inside[:2] != every[:2]
    assert archive.search("*a*", speaker="nobody") == []
    with pytest.raises(InputError, match="no recording is in"):
        archive.search("*a*", folder="day")
