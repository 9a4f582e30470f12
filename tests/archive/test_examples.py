import json
from functools import cache

import numpy as np
import pytest
import soundfile

from earmark import Archive, Example, InputError, build_index, read_examples
from earmark.archive.clips import cut_clip
from earmark.examples.clips import settle
from earmark.examples.space import Sound, Space
from earmark.examples.warping import WARP_COST, warp
from tests.archive.samples import AWKWARD, RATE, command, in_fluent_copy, is_at
from tests.pretrained.tiny import save_tiny


@pytest.fixture
def said(sample):
    return [one for one in sample.said if one.word == sample.common_word]


def clip_of(said, path, silence=0.0):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(cut_clip(said.audio, said.start, said.end))
    wave, rate = soundfile.read(path)
    soundfile.write(path, np.pad(wave, round(silence * rate)), rate)
    return path


def test_warping_finds_the_best_of_all_paths():
    similarities = np.random.default_rng(0).random((14, 5)).astype(np.float32)

    @cache
    def paths(steps, matched):
        """The total and the first step of every way to use this much of each."""
        if steps < 0 or matched <= 0 or not steps:
            return [(0.0, steps)] if matched == 0 and steps >= 0 else []
        block = similarities[max(0, steps - 2) : steps, max(0, matched - 2) : matched]
        moves = {(1, 1): block[-1, -1], (2, 1): block[:, -1].mean() - WARP_COST}
        moves[1, 2] = block[-1].sum() - WARP_COST
        ways = ((gain, paths(steps - a, matched - b)) for (a, b), gain in moves.items())
        return [(total + gain, first) for gain, before in ways for total, first in before]

    means, firsts = warp(similarities)
    for end in range(2, 14):
        assert (5 * means[end], firsts[end]) == pytest.approx(max(paths(end + 1, 5)), abs=1e-5)
    assert means[1] < -1  # five steps do not fit in two


def test_rows_keep_their_likeness_in_another_shards_space():
    chance = np.random.default_rng(0)
    mixing = chance.normal(size=(20, 200))
    sounds = [Sound(chance.normal(size=(900, 20)) @ mixing, np.zeros((900, 0))) for _ in range(2)]
    first, second = (Space.learn([one]) for one in sounds)
    adopted = second.adopt(first.rows(sounds[0]), first)
    assert (adopted * second.rows(sounds[0])).sum(axis=1).min() > 0.95


def test_the_silence_around_a_clip_is_no_part_of_it(said, tmp_path):
    settled = settle(Example(clip_of(said[0], tmp_path / "clip.wav", silence=1.0)))
    expected = 1, 1 + said[0].end - said[0].start
    assert (settled.start, settled.end) == pytest.approx(expected, abs=0.1)


def test_an_example_finds_the_word_elsewhere_whatever_it_is_called(sample, said, tmp_path):
    own = in_fluent_copy(said[0].audio, said[0].start, said[0].end, tmp_path / "new.wav")
    listing = tmp_path / "examples.tsv"
    listing.write_text(f"keyword\taudio\tstart\tend\nit\tnew.wav\t{own.start}\t{own.end}")
    done = command("search", sample.index, "--examples", listing, "--format=json")
    [result] = json.loads(done.stdout)
    best = [(hit["audio"], hit["start"]) for hit in result["hits"][:3]]
    assert all(any(a == str(s.audio) and abs(t - s.start) < 0.15 for s in said) for a, t in best)
    with pytest.raises(InputError, match="hears no speech"):
        Archive(sample.index).search_examples({"pause": [Example(said[0].audio, 0.2, 0.8)]})


def test_an_indexed_stretch_needs_no_model_and_examples_are_all_heeded(sample, said, monkeypatch):
    monkeypatch.setattr("earmark.archive.spoken.indexer_of", None)
    other = next(one for one in sample.said if one.word != said[0].word and len(one.word) > 4)
    first, second = (Example(one.audio, one.start, one.end) for one in (said[0], other))
    alone, both = Archive(sample.index).search_examples({"a": [first], "b": [first, second]})
    assert all(any(is_at(hit, one) for one in said) for hit in alone.hits[:3])
    ranks = [
        next((n for n, hit in enumerate(result.hits) if is_at(hit, other)), np.inf)
        for result in (alone, both)
    ]
    assert ranks[1] < min(ranks[0], len(said) + 3)


def test_an_untrained_index_answers_examples_and_takes_transcripts(sample, said, model, tmp_path):
    save_tiny("whisper", encoder := tmp_path / "encoder")
    audio, index = sample.recordings / f"{AWKWARD}.wav", tmp_path / "index"
    build_index(None, audio, index, encoder=str(encoder), cores=1)
    assert build_index(None, audio, index, cores=1).unchanged == [audio]
    archive, own = Archive(index), next(one for one in said if one.audio == audio)
    # Random weights know a sound only in its own surroundings, so the copy has all of those.
    segment = next(line for line in archive.lines(audio) if line.start < own.start < line.end)
    (copy := tmp_path / "copy.wav").write_bytes(cut_clip(audio, segment.start, segment.end))
    example = Example(copy, own.start - segment.start, own.end - segment.start)
    [result] = archive.search_examples({own.word: [example]})
    assert is_at(result.hits[0], own) and result.hits[0].speaker == "S1"
    with pytest.raises(InputError, match="only spoken examples"):
        archive.search(own.word)

    archive.mark(result.hits[0], "right")
    line = archive.suggest(1)[0]
    archive.correct(line.file, line.start, line.end, "first words")
    assert archive.export_corpus(tmp_path / "first.tsv")[:2] == (1, 0)
    build_index(model, audio, index, cores=1)
    assert Archive(index).search("first words")[0].probability == 1


def test_examples_are_read_from_folders_and_tables(said, tmp_path):
    for name in ("wasi.wav", "wasi-2.wav", "wasi (3).wav", "hatun wasi/x.wav", "ma3.wav"):
        clip_of(said[0], tmp_path / "clips" / name)
    counts = {keyword: len(own) for keyword, own in read_examples(tmp_path / "clips").items()}
    assert counts == {"wasi": 3, "hatun wasi": 1, "ma3": 1}
    table = "Audio;Keyword;start;end\r\nclips/wasi.wav;wasí;0;0,2\r\nclips/ma3.wav;Wasi\u0301;;\r\n"
    (tmp_path / "list.csv").write_text(table, "utf-16")
    clips = Example(tmp_path / "clips/wasi.wav", 0, 0.2), Example(tmp_path / "clips/ma3.wav")
    assert read_examples(tmp_path / "list.csv") == {"wasí": list(clips)}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("gloss\taudio\na\tlong.wav", ":1: no column is named keyword"),
        ("keyword\taudio\n\tlong.wav", ":2: the row has no keyword"),
        ("keyword\taudio\na\tgone.wav", ":2: .*missing"),
        ("keyword\taudio\na\tsilent.wav", ":2: .*silent$"),
        ("keyword\taudio\tstart\tend\na\tlong.wav\t0\t11", ":2: .*lasts 11.00 s"),
        ("keyword\taudio\tstart\tend\na\tlong.wav\t13\t14", ":2: .*the file lasts 12.00 s"),
        ("keyword\taudio\n", "lists no examples"),
    ],
)
def test_a_bad_example_is_named_with_its_line(tmp_path, table, message):
    soundfile.write(tmp_path / "long.wav", np.random.default_rng(0).normal(0, 0.1, 12 * RATE), RATE)
    soundfile.write(tmp_path / "silent.wav", np.zeros(RATE), RATE)
    (tmp_path / "list.tsv").write_text(table)
    with pytest.raises(InputError, match=message):
        read_examples(tmp_path / "list.tsv")
