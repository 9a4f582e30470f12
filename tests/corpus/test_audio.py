import struct
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile

from earmark.corpus.audio import load_audio, probe
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError


def clip(path, **where):
    return Utterance("u", Path(path), "r", "s", None, **where)


def sweep(rate, start, end):
    """A rising tone at half of full scale, so that a slip in time shows."""
    time = np.arange(round(start * rate), round(end * rate)) / rate
    return 0.5 * np.sin(2 * np.pi * (200 * time + 5 * time**2))


def assert_is_sweep(samples, rate, start, end, tolerance):
    expected = sweep(rate, start, end)
    assert samples.dtype == np.float32
    assert len(samples) == len(expected)
    assert np.std((samples / 32768 - expected)[100:-100]) < tolerance


def encode(path, codec, rate, seconds, video=False):
    with av.open(path, "w") as container:
        if video:
            picture = container.add_stream("mpeg4", rate=1, width=16, height=16)
        sound = container.add_stream(codec, rate=rate, layout="mono")
        if video:
            container.mux(picture.encode(av.VideoFrame(16, 16, "yuv420p")) + picture.encode())
        samples = sweep(rate, 0, seconds).astype(np.float32)[None]
        frame = av.AudioFrame.from_ndarray(samples, "fltp", "mono")
        frame.rate, frame.pts = rate, 0
        container.mux(sound.encode(frame) + sound.encode())


@pytest.mark.parametrize(
    ("name", "rate", "options", "tolerance"),
    [
        ("a.wav", 16000, {}, 1e-4),
        ("a.wav", 48000, {"subtype": "PCM_24"}, 1e-3),
        ("a.wav", 44100, {"subtype": "FLOAT"}, 1e-3),
        ("a.flac", 22050, {}, 1e-3),
        ("a.ogg", 16000, {}, 0.03),
        ("a.opus", 16000, {"format": "OGG", "subtype": "OPUS"}, 0.03),
        ("a.mp3", 32000, {}, 0.03),
        ("a.sph", 8000, {"format": "NIST", "endian": "BIG"}, 1e-3),
        ("a.sph", 8000, {"format": "NIST", "subtype": "ALAW"}, 0.01),
        ("a.sph", 8000, {"format": "NIST", "subtype": "ULAW"}, 0.01),
    ],
)
def test_formats(tmp_path, name, rate, options, tolerance):
    soundfile.write(path := tmp_path / name, sweep(rate, 0, 3), rate, **options)
    assert probe(clip(path)) == (rate, 1, pytest.approx(3, abs=0.1))
    assert_is_sweep(load_audio(clip(path, start=2, end=2.5), 16000), 16000, 2, 2.5, tolerance)
    assert_is_sweep(load_audio(clip(path), 16000), 16000, 0, 3, tolerance)


@pytest.mark.parametrize(
    ("name", "codec"), [("a.m4a", "aac"), ("a.mp4", "aac"), ("a.mp3", "mp3"), ("a.mkv", "flac")]
)
def test_segments_of_a_long_compressed_file_in_any_order(tmp_path, name, codec):
    encode(path := tmp_path / name, codec, 8000, 40, video=name.endswith(("mp4", "mkv")))
    assert probe(clip(path)).seconds == pytest.approx(40, abs=0.3)
    for start, end in [(35, 36), (35.5, 37), (38, 39), (4, 5), (0.5, 1), (12, 13)]:
        samples = load_audio(clip(path, start=start, end=end), 8000)
        assert_is_sweep(samples, 8000, start, end, 0.04)


@pytest.mark.parametrize(
    ("coding", "byte", "value"), [("alaw", 0xAA, 32256), ("ulaw", 0x80, 32124)]
)
def test_telephone_sphere_as_corpora_write_it(tmp_path, coding, byte, value):
    header = (
        "NIST_1A\n   1024\nchannel_count -i 1\nsample_count -i 800\nsample_rate -i 8000\n"
        f"sample_n_bytes -i 1\nsample_byte_format -s1 1\nsample_coding -s4 {coding}\nend_head\n"
    )
    (path := tmp_path / "a.sph").write_bytes(header.encode().ljust(1024) + bytes([byte]) * 800)
    assert load_audio(clip(path), 8000).tolist() == [value] * 800


def test_channels(record):
    path = record("a.wav", samples=np.tile([0.5, -0.25], (80, 1)))
    levels = [load_audio(clip(path, channel=channel), 8000)[0] for channel in (1, 2, None)]
    assert levels == [16384, -8192, 4096]
    with pytest.raises(InputError, match=r"a\.wav: there is no channel 3"):
        load_audio(clip(path, channel=3), 8000)


@pytest.mark.parametrize("stated", [0, 10**6, 2**32 - 1])
def test_a_wav_header_may_misstate_the_length(record, stated):
    data = bytearray((path := record("a.wav")).read_bytes())
    data[4:8] = data[40:44] = struct.pack("<I", stated)
    path.write_bytes(data)
    assert probe(clip(path)).seconds == 1
    assert len(load_audio(clip(path), 8000)) == 8000


def test_the_end_of_the_file(record):
    path = record("a.wav")
    assert len(load_audio(clip(path, start=0.5, end=1.2), 8000)) == 4000
    with pytest.raises(InputError, match=r"no audio at 2\.00 s: the file lasts 1\.00 s"):
        load_audio(clip(path, start=2, end=3), 8000)
    assert len(load_audio(clip(record("a.wav", seconds=2)), 8000)) == 16000


def test_a_cut_off_flac_is_damaged(record):
    path = record("a.flac", seconds=4)
    path.write_bytes(path.read_bytes()[:20000])
    with pytest.raises(InputError, match=r"a\.flac: the audio is damaged"):
        load_audio(clip(path), 8000)


def test_a_playlist_is_not_followed(write, record):
    record("other.wav")
    path = write("list.mp4", "ffconcat version 1.0\nfile other.wav\n")
    with pytest.raises(InputError, match="not audio in a known format"):
        probe(clip(path))
