import tempfile

import numpy as np
import pytest

from kaldi_bridge.binaries.installation import CORE_PROGRAMS, Installation
from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import PhoneSet
from kaldi_bridge.lattice.lattice import Lattice


@pytest.fixture(scope="session")
def kaldi():
    try:
        found = Installation.find()
        found.require(CORE_PROGRAMS)
    except KaldiError:
        pytest.skip("needs Kaldi's programs in KALDI_ROOT, on PATH or in /opt/kaldi")
    return found


@pytest.fixture(autouse=True)
def scratch_in_tmp_path(tmp_path, monkeypatch):
    """A workspace stays behind after a failure, and these tests cause many."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.delenv("EARMARK_KEEP_SCRATCH", raising=False)


@pytest.fixture
def script():
    """Writes a program that misbehaves to order."""

    def write(path, body=""):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)

    return write


class Monophones:
    """Silence and the unit `a`, which is enough to spell words of any length."""

    def __init__(self):
        self.phones = PhoneSet.build(["sil"], [["a"]], [])
        topology = self.phones.topology
        states = [(p, s, 0, 0) for p, hmm in topology.items() for s in range(len(hmm) - 1)]
        self.transitions = TransitionModel(topology, np.array(states, np.int32))

    def word(self, letters):
        """Transition ids: three frames for each letter."""
        model = self.transitions
        onward = (model.destination == model.hmm_state + 1) & (model.state >= 0)
        spelt = self.phones.spell(["a"] * letters)
        return [int(id_) for p in spelt for id_ in np.flatnonzero(onward & (model.phone == p))]


@pytest.fixture(scope="session")
def monophones():
    return Monophones()


@pytest.fixture(scope="session")
def lattice_of():
    """Builds a lattice from rows of source, target, word, graph cost and transition ids."""

    def build(*rows):
        source, target, word, cost, frames = zip(*rows, strict=True)
        offsets = np.cumsum([0, *map(len, frames)])
        ids = [id_ for part in frames for id_ in part]
        return Lattice.build(source, target, word, cost, np.zeros(len(rows)), offsets, ids)

    return build
