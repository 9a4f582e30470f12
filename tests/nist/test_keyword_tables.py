import pytest

from earmark.nist.kwlist import read_keywords
from tests.corpus.samples import workbook

PAIRS = [("ŋari", "dog"), ("isu woro", "go, leave; run"), ("to:lu", "river")]


def texts(path):
    return [keyword.text for keyword in read_keywords(path).keywords]


@pytest.mark.parametrize(
    "row",
    [
        *("{}\t{}", '{},"{}"', "{};{}", "{} | {}", "{} - {}", "{} = {}", "{}: {}", "{}    {}"),
        *("{} ‘{}’", "{} ({})", "KW-7\t{}\t{}", "\t{}\t{}"),
    ],
)
def test_a_gloss_is_left_out_aloud(tmp_path, caplog, row):
    (path := tmp_path / "k.txt").write_text("\n".join(row.format(*p) for p in PAIRS), "utf-8")
    assert texts(path) == ["ŋari", "isu woro", "to:lu"]
    assert "without the rest" in caplog.text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("isu\nyes, woro\ntolu\n", ["isu", "yes, woro", "tolu"]),
        ("word\nisu\n", ["word", "isu"]),
        ("isu\tword\nworo\ttext\ntolu\n", ["isu", "woro", "tolu"]),
        ("My list\n\nGloss,Keyword\ndog,ŋari\ngo,isu\n", ["ŋari", "isu"]),
        ("My list\n\nisu\tgo\nworo\tdog\n", ["isu", "woro"]),
        ("# From the dictionary\nisu\n", ["isu"]),
        ("Qab\tEnglish\nisu\tgo\n", ["isu"]),
        ("isu\0\nworo\n", ["isu", "woro"]),
    ],
)
def test_headings_and_phrases_are_told_apart(tmp_path, text, expected):
    (path := tmp_path / "k.txt").write_text(text, "utf-8")
    assert texts(path) == expected


def test_a_workbook(tmp_path):
    path = workbook(tmp_path / "k.xlsx", {"words": [("word", "gloss"), *PAIRS]})
    assert texts(path) == ["ŋari", "isu woro", "to:lu"]
