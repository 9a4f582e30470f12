import tracemalloc
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import soundfile

from earmark.archive.recordings import Part, in_batches
from earmark.archive.speech import Span, find_speech
from earmark.vocabulary.base import Word

RATE = 8000


def recording(path, seconds, bursts, noise=0.001):
    """Syllables of a tone over each (start, end, amplitude), in steady noise."""
    time = np.arange(seconds * RATE) / RATE
    wave = noise * np.random.default_rng(0).normal(size=len(time))
    for start, end, amplitude in bursts:
        inside = (start <= time) & (time < end)
        wave[inside] += amplitude * np.sin(3000 * time[inside]) * np.sin(12 * time[inside]) ** 2
    soundfile.write(path, wave, RATE)
    return path


def holds(spans, start, end):
    return any(span.start <= start and end <= span.end for span in spans)


def test_speech_is_cut_only_at_long_pauses_and_a_quiet_voice_is_kept(tmp_path):
    bursts = [(3, 5, 0.5), (5.45, 7, 0.5), (12, 14, 0.02), (58, 63, 0.5)]
    spans, seconds = find_speech(recording(tmp_path / "a.wav", 70, bursts))
    assert seconds == 70 and len(spans) == 3
    assert holds(spans, 3, 7) and holds(spans, 12, 14) and holds(spans, 58, 63)
    assert sum(end - start for start, end in spans) < 14


def test_speech_without_pauses_is_cut_so_that_any_phrase_is_whole_somewhere(tmp_path):
    spans, _ = find_speech(recording(tmp_path / "a.wav", 100, [(0, 100, 0.5)]))
    assert max(end - start for start, end in spans) <= 30.001
    assert all(holds(spans, start, start + 2.9) for start in np.arange(0, 97, 0.1))


@pytest.mark.parametrize("noise", [0, 0.01])
def test_silence_and_steady_noise_are_not_speech(tmp_path, noise):
    assert find_speech(recording(tmp_path / "a.wav", 30, [], noise)) == ([], 30)


def test_memory_does_not_follow_the_length_of_the_audio(tmp_path):
    peaks = []
    for minutes in (2, 12):
        path = recording(tmp_path / f"{minutes}.wav", 60 * minutes, [(5, 9, 0.5)])
        tracemalloc.start()
        find_speech(path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_words_that_two_segments_share_are_given_once():
    part = Part(Path("a.wav"), 30, 0, 1, [Span(0, 13), Span(10, 30)])
    first = [Word("one", 10, 11, 1), Word("two", 11, 11.9, 1), Word("thr", 12.5, 13, 1)]
    second = [Word("ne", 0.2, 1, 1), Word("two", 1.1, 2, 1), Word("three", 2.5, 3.5, 1)]
    words = part.place_words([first, second])
    assert [(w.text, w.start) for w in words] == [("one", 10), ("two", 11), ("three", 12.5)]


@pytest.mark.parametrize(("count", "sizes"), [(1, [1]), (7, [7]), (9, [6, 3]), (14, [6, 8])])
def test_batches_last_about_an_hour_and_leave_no_scrap(count, sizes):
    parts = [Part(Path(f"{n}.wav"), 600, 0, 1, [Span(0, 600)]) for n in range(count)]
    batches = list(in_batches(parts))
    assert list(map(len, batches)) == sizes
    assert all(a[-1] != b[0] for a, b in pairwise(batches))
