import pytest

from lexicon.entries import format_lexicon
from lexicon.errors import LexiconError
from lexicon.supplied import parse_supplied


def read(text, **options):
    return format_lexicon(parse_supplied(text.split("\n"), **options)).splitlines()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("to t u\nto  t @\nto t u\n<unk> <oov>", ["to\tt u", "to\tt @", "<unk>\tUNK"]),
        ("to 1.0 t u\nto\t0.25\tt @\na 1 a", ["to\tt u", "to\tt @", "a\ta"]),
        ("mata\tm_2 a_2\tt a\nma\tm a", ["mata\t. m+tone-2 a+tone-2 . t a", "ma\t. m a"]),
        (";;; note\nAT AE1 T\nA AH0", ["AT\tAE+stress T", "A\tAH"]),
        (
            'mata\t" m a _2 . t a\tm a # % t_h a_F',
            [
                "mata\t. m+stress+tone-2 a+stress+tone-2 . t a",
                "mata\t. m a . t_h+secondary-stress a+secondary-stress+tone-F",
            ],
        ),
        (
            "мама\tmama\tm a . m a\nа\ta\ta\n<hes>\t<hes>\ta",
            ["мама\t. m a . m a", "а\t. a", "<hes>\t. a"],
        ),
        ("# note\nama\ta . m a\tnoun\nam\ta m\tm", ["ama\t. a . m a", "am\t. a m", "am\t. m"]),
    ],
    ids=["kaldi", "lexiconp", "tabbed-syllables", "arpabet", "babel", "romanized", "labels"],
)
def test_forms_are_recognised(text, expected):
    assert read(text) == expected


def test_the_caller_can_settle_an_ambiguous_file():
    text = "ai\ta\ta i"
    assert read(text, form="kaldi") == ["ai\t. a . a i"]
    assert read(text, form="babel", romanized=True) == ["ai\ta i"]
    assert read(text, form="babel", romanized=False) == ["ai\ta", "ai\ta i"]


def test_an_empty_cell_is_left_out_with_a_warning(caplog):
    assert read("a\ta\nb\t") == ["a\ta"]
    assert "1 word(s) with an empty pronunciation, the first on line 2" in caplog.text


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("a a\n\nb", 3, "'b' has no pronunciation"),
        ("a 1.0 a\nb 0.5 b\nc c", 3, "expected a probability"),
        ("a 1.0 a\nb 1.5 b", 2, "expected a probability"),
        ("a 1.0 a\nb 0.5", 2, "no pronunciation"),
        ("a\ta . a\nb\tb . _1", 2, "no phones"),
        ("a\ta\n\tb", 2, "starts with a tab"),
        ("# nothing", None, "no pronunciations"),
    ],
)
def test_faults_name_their_line(text, line, cause):
    with pytest.raises(LexiconError, match=cause) as caught:
        read(text)
    assert caught.value.line == line


@pytest.mark.parametrize("language", ["bengali", "javanese"])
def test_published_lexicons(shared, language):
    lines = (shared / "lexicons" / f"{language}.tsv").read_text(encoding="utf-8").split("\n")[::5]
    lexicon = parse_supplied(lines)
    rows = [line.split("\t") for line in lines if "\t" in line and not line.endswith("\t")]
    assert set(lexicon) == {row[0] for row in rows}
    for word, phones, *_ in rows:
        found = [([unit.root for unit in p.units], len(p.syllables)) for p in lexicon[word]]
        assert (phones.replace(" . ", " ").split(), phones.count(" . ") + 1) in found
