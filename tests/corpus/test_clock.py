"""Times are a media player's, whether the audio is read from the start or after a seek."""

import os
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


def beep(rate, seconds, at):
    time = np.arange(round(rate * seconds)) / rate
    return (0.5 * np.sin(2 * np.pi * 440 * time) * (at <= time) * (time < at + 0.3)).astype("f4")


def heard_at(path, start=0.0, end=None):
    os.utime(path, ns=(0, path.stat().st_mtime_ns + 10**9))  # so that it is opened afresh
    samples = np.abs(load_audio(clip(path, start=start, end=end), 8000))
    assert samples.max() > 8000
    return start + np.argmax(samples > samples.max() / 2) / 8000


def assert_beeps_at(path, time, seconds):
    assert heard_at(path) == pytest.approx(time, abs=0.05)
    assert heard_at(path, time - 0.5, time + 0.5) == pytest.approx(time, abs=0.05)
    assert probe(clip(path)).seconds == pytest.approx(seconds, abs=0.2)


def film(path, codec, seconds, at, *, late=0.0, lost=(0, 0), video="mpeg4", rate=16000):
    """The sound starts `late`, and its packets between the times `lost` are missing."""
    with av.open(path, "w") as container:
        packets = []
        if video:
            picture = container.add_stream(video, rate=25, width=16, height=16)
        sound = container.add_stream(codec, rate=rate, layout="mono")
        for number in range(0, round(25 * seconds), 10) if video else ():
            frame = av.VideoFrame(16, 16, "yuv420p")
            frame.pts = number
            packets += picture.encode(frame)
        packets += picture.encode() if video else []
        samples = beep(rate, seconds - late, at - late)[None]
        frame = av.AudioFrame.from_ndarray(samples, "fltp", "mono")
        frame.rate, frame.pts = rate, round(late * rate)
        for packet in sound.encode(frame) + sound.encode():
            if not lost[0] < packet.pts * packet.time_base < lost[1]:
                packets.append(packet)
        container.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))


@pytest.mark.parametrize(
    ("name", "codec", "video"),
    [
        ("a.mp4", "aac", "mpeg4"),
        ("a.mkv", "libopus", "mpeg4"),
        ("a.mts", "mp2", "mpeg2video"),
        ("a.mpg", "mp2", "mpeg2video"),
    ],
)
def test_sound_that_starts_after_the_picture(tmp_path, name, codec, video):
    film(path := tmp_path / name, codec, 40, 35, late=1.5, video=video)
    assert_beeps_at(path, 35, 40)
    assert not load_audio(clip(path, end=1.0), 8000).any()


@pytest.mark.parametrize(
    ("name", "codec"), [("a.mka", "flac"), ("a.webm", "libopus"), ("a.ts", "mp2"), ("a.m4a", "aac")]
)
def test_lost_packets_leave_silence(tmp_path, name, codec):
    film(path := tmp_path / name, codec, 40, 35, lost=(3, 5), video=None)
    assert_beeps_at(path, 35, 40)


@pytest.mark.parametrize("subtype", ["OPUS", "VORBIS"])
def test_lost_ogg_pages_leave_silence(tmp_path, subtype):
    samples = beep(8000, 40, 35) + np.random.default_rng(0).uniform(-0.02, 0.02, 320_000)
    soundfile.write(path := tmp_path / "a.ogg", samples, 8000, subtype=subtype)
    pages = path.read_bytes().split(b"OggS")
    path.write_bytes(b"OggS".join(pages[:6] + pages[8:]))
    assert_beeps_at(path, 35, 40)


def test_streams_joined_end_to_end_are_one_recording(tmp_path):
    film(first := tmp_path / "1.ts", "mp2", 35, 99, video=None)
    film(second := tmp_path / "2.ts", "mp2", 5, 2, video=None)
    (path := tmp_path / "a.ts").write_bytes(first.read_bytes() + second.read_bytes())
    whole = heard_at(path)
    assert whole == pytest.approx(37, abs=0.15)
    assert_beeps_at(path, whole, 40)


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "PCM_U8", "ULAW", "GSM610"])
@pytest.mark.parametrize("share", [0, 0.2, 1])
def test_a_wav_is_read_whole_whatever_its_header_says(tmp_path, subtype, share):
    soundfile.write(path := tmp_path / "a.wav", beep(8000, 40, 35), 8000, subtype)
    data = bytearray(path.read_bytes())
    at = data.index(b"data") + 4
    stated = round(share * (len(data) - at - 4))
    data[4:8], data[at : at + 4] = struct.pack("<I", at - 4 + stated), struct.pack("<I", stated)
    path.write_bytes(data)
    assert_beeps_at(path, 35, 40)


@pytest.mark.parametrize(
    "trailer",
    [b"LIST\4\0\0\0INFO", b"minf\x10\0\0\0" + b"\7" * 16, b"TAG" + b"x" * 125, bytes(500)],
)
def test_metadata_after_the_samples_is_not_sound(record, trailer):
    path = record("a.wav")
    path.write_bytes(path.read_bytes() + trailer)
    assert probe(clip(path)).seconds == 1


@pytest.mark.skipif(os.name == "nt", reason="needs sparse files")
def test_a_wav_whose_length_wraps_past_four_gigabytes(tmp_path):
    seconds, rate = 50_000, 48000
    size = 2 * rate * seconds
    form = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, rate, 2 * rate, 2, 16)
    with (path := tmp_path / "a.wav").open("wb") as file:
        file.write(b"RIFF" + struct.pack("<I", (size + 48) % 2**32) + b"WAVE" + form)
        file.write(b"data" + struct.pack("<I", size % 2**32))
        file.seek(size - 4 * rate, os.SEEK_CUR)
        file.write((beep(rate, 2, 1) * 32767).astype("<i2").tobytes() + b"LIST\4\0\0\0INFO")
    assert probe(clip(path)).seconds == seconds
    assert heard_at(path, seconds - 2) == pytest.approx(seconds - 1, abs=0.01)
    path.unlink()


def test_eight_channels(tmp_path):
    with av.open(path := tmp_path / "a.m4a", "w") as container:
        sound = container.add_stream("aac", rate=16000, layout="7.1")
        frame = av.AudioFrame.from_ndarray(np.tile(beep(16000, 2, 1), (8, 1)), "fltp", "7.1")
        frame.rate, frame.pts = 16000, 0
        container.mux(sound.encode(frame) + sound.encode())
    assert probe(clip(path)).channels == 8
    assert_beeps_at(path, 1, 2)


def test_shorten_coded_mu_law_is_refused_with_its_remedy(tmp_path):
    header = (
        "NIST_1A\n   1024\nchannel_count -i 2\nsample_count -i 800\nsample_rate -i 8000\n"
        "sample_n_bytes -i 1\nsample_coding -s27 ulaw,embedded-shorten-v2.00\nend_head\n"
    )
    (path := tmp_path / "a.sph").write_bytes(header.encode().ljust(1024) + b"ajkg\2" + bytes(800))
    with pytest.raises(InputError, match=r"a\.sph: .*sph2pipe"):
        probe(clip(path))
