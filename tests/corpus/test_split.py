from dataclasses import replace
from pathlib import Path

import pytest

from earmark.corpus.split import hold_out
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError


def corpus(size, speakers):
    return [Utterance(f"u{n}", Path("/a.wav"), "a", f"s{n % speakers}", "hi") for n in range(size)]


def held_ids(utterances):
    return {one.id for one in hold_out(utterances, 0.1)[1]}


def test_many_speakers_are_split_whole():
    kept, held = hold_out(corpus(600, 30), 0.1)
    assert (len(kept), len(held)) == (540, 60)
    assert not {one.speaker for one in kept} & {one.speaker for one in held}


def test_few_speakers_all_stay_in_training():
    kept, held = hold_out(corpus(600, 3), 0.1)
    assert len(held) == 60
    assert len({one.speaker for one in kept}) == 3


@pytest.mark.parametrize("speakers", [3, 30])
def test_order_text_and_small_edits_hardly_matter(speakers):
    utterances = corpus(600, speakers)
    before = held_ids(utterances)
    assert held_ids([replace(one, text=None) for one in reversed(utterances)]) == before
    assert len(held_ids(utterances[:-3]) ^ before) <= 3


def test_neither_side_is_ever_empty():
    for share in (0.01, 0.99):
        assert list(map(len, hold_out(corpus(2, 1), share))) == [1, 1]
    with pytest.raises(InputError, match="too few"):
        hold_out(corpus(1, 1), 0.1)
