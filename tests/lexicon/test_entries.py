import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lexicon.entries import Pronunciation, Unit, format_lexicon, parse_entries
from lexicon.errors import LexiconError

parts = st.text("a2B0%+#<. \t\u00a0ŋ", min_size=1, max_size=4)


@settings(derandomize=True, deadline=None)
@given(parts, st.lists(parts, max_size=2))
def test_names_are_safe_symbols_that_round_trip(root, tags):
    unit = Unit(root, tuple(tags))
    assert unit.name.split() == [unit.name]
    assert unit.name[0] not in "#<"
    assert Unit.parse(unit.name) == unit


def test_text_form():
    a, dot = Unit("a", ("stress",)), Unit(".")
    lexicon = {
        "one": [Pronunciation((a, dot)), Pronunciation((a,), (0,))],
        "two words": [Pronunciation((a, a, dot), (0, 2))],
    }
    text = "one\ta+stress %2E\none\t. a+stress\ntwo words\t. a+stress a+stress . %2E\n"
    assert format_lexicon(lexicon) == text
    assert parse_entries(text.splitlines()) == lexicon


@pytest.mark.parametrize("bad", ["word", "word\t.", "\ta", "word\ta+"])
def test_a_bad_entry_names_its_line(bad):
    with pytest.raises(LexiconError) as caught:
        parse_entries(["a\ta", "", bad])
    assert caught.value.line == 3
