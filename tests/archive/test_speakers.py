"""Music, speakers and channels."""

from itertools import pairwise, product

import numpy as np
import pytest
import soundfile

from earmark import Archive, build_index, transcribe
from earmark.archive.speech import listen
from earmark.archive.transcripts import format_transcript
from earmark.archive.turns import USUAL, Listening, speaker_at
from earmark.corpus.readers.forms import read_file
from earmark.corpus.readers.reading import Reading, ReadOptions
from earmark.corpus.sources import read_corpus
from earmark.corpus.tiers.exports import is_as_transcribed
from earmark.listening.speakers import best_path, tell_apart
from tests.archive.samples import RATE, command, voices


@pytest.fixture(scope="module")
def talk(small_corpus):
    """Two people in turn: a wave for each, and each turn's middle."""
    first, second = voices(small_corpus)[:2]
    waves, middles = np.zeros((2, 0)), []
    for number in range(8):
        said = np.concatenate((first, second)[number % 2][number // 2 : number // 2 + 2])
        middles.append((waves.shape[1] + len(said) / 4) / RATE)
        waves = np.hstack([waves, np.outer(np.eye(2)[number % 2], said)])
    return waves + np.random.default_rng(0).normal(0, 3e-4, waves.shape), middles


def written(path, wave):
    soundfile.write(path, np.transpose(wave), RATE)
    return path


def test_the_best_path_is_the_best_of_all():
    chance = np.random.default_rng(0)
    scores, costs = chance.normal(size=(7, 3)), chance.random(7)

    def total(path):
        return scores[range(7), path].sum() - costs[1:] @ (np.diff(path) != 0)

    path, value = best_path(scores, costs)
    assert value == pytest.approx(total(path)) == max(map(total, product(range(3), repeat=7)))


@pytest.mark.parametrize("count", [1, 2, 4])
def test_the_number_of_speakers_is_found(count):
    chance, truth = np.random.default_rng(count), np.repeat(np.arange(32) % count, 240)
    cepstra = chance.normal(size=(len(truth), 20)) + 1.5 * chance.normal(size=(count, 20))[truth]
    assert (tell_apart(cepstra, np.arange(len(truth))) == truth).mean() > 0.98


def test_frames_that_never_change_are_one_speaker():
    assert not tell_apart(np.ones((900, 20)), np.arange(900)).any()


def test_music_is_passed_over_unless_it_is_wanted(talk, tmp_path):
    time, notes = np.arange(RATE // 2) / RATE, np.random.default_rng(0).integers(0, 24, 40)
    pitches = 220 * 2 ** (notes / 12)
    tune = np.concatenate([0.3 * np.exp(-8 * time) * np.sin(2 * np.pi * p * time) for p in pitches])
    path = written(tmp_path / "a.wav", np.r_[tune, talk[0].sum(axis=0)[: 8 * RATE]])
    [usual], [all_of_it] = (listen(path, Listening(music)) for music in ("skip", "keep"))
    assert usual.spans[0].start > 18 and usual.spans[-1].end > 27 and usual.passed_over > 15
    assert all_of_it.spans[0].start < 1


def test_each_speaker_gets_turns_and_tiers(talk, model, tmp_path):
    audio = written(tmp_path / "talk.wav", talk[0].sum(axis=0))
    [transcript] = transcribe(model, audio, cores=1)
    assert [speaker_at(transcript.turns, time) for time in talk[1]] == ["S1", "S2"] * 4
    assert all(a.end <= b.start for a, b in pairwise(transcript.turns))
    rows = [
        row.split()
        for row in command("transcribe", model, audio, "--format=rttm").stdout.splitlines()
    ]
    assert [(float(r[3]), r[7]) for r in rows] == [(t.start, t.speaker) for t in transcript.turns]
    for form in ("eaf", "textgrid"):
        path = tmp_path / f"talk.{form}"
        path.write_text(format_transcript(transcript, form, "talk", tmp_path), "utf-8")
        [file] = read_file(path, Reading(ReadOptions(), None)).annotations
        assert len(file.tiers) == 4 and file.is_draft and not is_as_transcribed(file.tiers[:3])
        read = {(one.speaker[-2:], one.text) for one in read_corpus(path)}
        assert read == {(who, line.text) for line, who in transcript.spoken_lines()}


@pytest.mark.parametrize("mixing", [[[1, 1], [0.3, 0.3]], [[1, 0.8], [0.8, 1]], [[1, 1], [0, 0]]])
def test_channels_that_are_alike_are_mixed(talk, tmp_path, mixing):
    path = written(tmp_path / "a.wav", np.array(mixing) @ talk[0][:, : 15 * RATE])
    assert [one.channel for one in listen(path, USUAL)] == [None]


def test_channels_that_differ_are_searched_apart_without_their_echoes(talk, model, tmp_path):
    waves = np.array([[1, 0.15], [0.05, 0.4]]) @ talk[0]
    build_index(model, written(tmp_path / "a.wav", waves), tmp_path / "index", cores=1, speakers=1)
    archive = Archive(tmp_path / "index")
    hits = archive.search("*a*|*o*|*i*", min_probability=0.5)
    assert {(hit.channel, hit.speaker) for hit in hits} == {(1, "S1"), (2, "S2")}
    powers = [np.square(talk[0][:, int(h.start * RATE) : int(h.end * RATE)]).sum(1) for h in hits]
    assert np.mean([p.argmax() + 1 == h.channel for p, h in zip(powers, hits, strict=True)]) > 0.9
