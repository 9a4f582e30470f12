import numpy as np
import pytest
import soundfile


@pytest.fixture
def write(tmp_path):
    """Write a text file under tmp_path."""

    def write(name, text="", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.fixture
def record(write):
    """Write a WAV file under tmp_path: the given samples at 8 kHz, or some seconds of noise."""

    def record(name, seconds=1.0, samples=None):
        if samples is None:
            samples = np.random.default_rng(0).uniform(-0.3, 0.3, round(8000 * seconds))
        path = write(name)
        soundfile.write(path, samples, 8000)
        return path

    return record
