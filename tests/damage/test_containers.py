"""A WAV or Ogg file with a damaged header is refused by name, or else gives usable samples."""

import numpy as np
import pytest
import soundfile

from earmark.corpus.audio import load_audio
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError
from tests.damage.mutations import survivors


@pytest.mark.parametrize("name", ["a.wav", "a.ogg"])
def test_audio(tmp_path, name):
    soundfile.write(path := tmp_path / name, np.sin(np.arange(400)) / 2, 8000)

    def read(path):
        return load_audio(Utterance("u", path, "r", "s", None, end=0.04), 8000)

    for samples in survivors(path, read, InputError):
        assert np.isfinite(samples).all()
