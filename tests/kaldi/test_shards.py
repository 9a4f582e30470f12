import numpy as np
import pytest

from kaldi_bridge.binaries.installation import Installation
from kaldi_bridge.binaries.shards import Shards
from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.data import Speech
from kaldi_bridge.formats.tables import read_rows


@pytest.fixture
def space():
    with Workspace(Installation("", "nowhere"), threads=4) as space:
        yield space


@pytest.fixture
def speech():
    """One speaker has nine tenths of it."""
    lengths = np.random.default_rng(0).integers(50, 900, 100)
    speakers = ["quiet" if number % 10 == 0 else "talkative" for number in range(100)]
    return Speech.join([f"u{n}" for n in range(100)], speakers, [np.ones((n, 2)) for n in lengths])


def test_work_is_even_whoever_speaks(space, speech):
    shards, frames = Shards.by_utterance(space, "part", speech), dict(speech.items())
    sizes = [sum(len(frames[id_]) for id_ in ids) for ids in shards.members.values()]
    assert len(sizes) == 4
    assert max(sizes) < 1.02 * min(sizes)
    assert sorted(id_ for id_, _ in shards.read_matrices("feats")) == sorted(speech.ids)


def test_speakers_stay_whole_and_no_shard_is_empty(space, speech):
    shards = Shards.by_speaker(space, "part", speech)
    tables = [read_rows(space / name) for name in shards.names("spk2utt")]
    assert [[row[0] for row in table] for table in tables] == [["talkative"], ["quiet"]]
    assert [table[0][1:] for table in tables] == list(shards.members.values())


def test_streamed_shards_keep_the_order(space, speech):
    parts = list(Shards.streamed(space, speech.items()))
    assert len(parts) > 1
    assert [id_ for part in parts for id_, _ in part.read_matrices("feats")] == speech.ids
