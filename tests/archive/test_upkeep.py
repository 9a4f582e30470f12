"""Large indexes: the first stage, merging, withdrawing recordings, and jobs on a cluster."""

import json
import shutil
from itertools import pairwise

import numpy as np
import pytest
import soundfile

from earmark import Archive, Example, InputError, build_index, tidy_index
from earmark.archive import decoding, typed
from earmark.archive.catalogue import Catalogue
from earmark.archive.holdings import open_shard
from earmark.archive.shards import sound
from earmark.archive.verdicts import Verdicts
from tests.archive.samples import AWKWARD, command, first_release

PIECES = 5


@pytest.fixture(scope="module")
def spelling_model(small_run, earmark, tmp_path_factory):
    """One whose index is a graph of units."""
    run = shutil.copytree(small_run, tmp_path_factory.mktemp("spelling") / "run")
    config = run / "config.yaml"
    config.write_text(
        config.read_text("utf-8").replace("search: words", "search: similar"), "utf-8"
    )
    earmark("run", run, "package", "--cores", 1)
    return run / "model"


@pytest.fixture
def pieces(sample, tmp_path):
    wave, rate = soundfile.read(sample.recordings / f"{AWKWARD}.wav")
    (folder := tmp_path / "audio").mkdir()
    for number in range(PIECES):
        soundfile.write(folder / f"{number}.wav", wave[number * rate :], rate)
    return folder


@pytest.fixture
def as_if_large(monkeypatch):
    for module in (typed, sound):
        monkeypatch.setattr(module, "LEAST_HOURS", 0)


def answers(index, sample, **options):
    keywords = {one.word: one.word for one in sample.said[:20]}
    keywords |= {"phrase": f"{sample.said[0].word} {sample.said[1].word}"}
    keywords |= {"stem": f"{sample.common_word[:3]}*"}
    results = Archive(index).search_all(keywords, **options)
    found = {(r.kwid, h.file, h.start, h.end): h.probability for r in results for h in r.hits}
    assert len(found) > 20
    return found


def shard_bytes(index):
    return b"".join(path.read_bytes() for path in index.glob("shards/*/*"))


@pytest.mark.parametrize("kind", ["model", "spelling_model"])
def test_the_first_stage_finds_what_reading_everything_does(
    sample, kind, request, as_if_large, tmp_path
):
    build_index(request.getfixturevalue(kind), sample.recordings, index := tmp_path / "i", cores=1)
    assert Archive(index)._typed.has_first_stage
    everything, found = answers(index, sample, thorough=True), answers(index, sample)
    likely = {place: chance for place, chance in everything.items() if chance > 0.3}
    assert {place: found.get(place) for place in likely} == pytest.approx(likely, abs=0.02)

    hit = Archive(index).search(sample.common_word)[0]
    example = {"it": [Example(hit.audio, hit.start, hit.end)]}
    [whole], [some] = (Archive(index).search_examples(example, 3, thorough=t) for t in (1, 0))
    assert [(h.file, h.start) for h in some.hits] == [(h.file, h.start) for h in whole.hits]


def test_updates_merge_into_the_index_that_one_command_makes(
    sample, spelling_model, pieces, as_if_large, tmp_path
):
    grown, fresh, files = tmp_path / "grown", tmp_path / "fresh", sorted(pieces.iterdir())
    build_index(spelling_model, files, fresh, cores=1)
    build_index(spelling_model, files[0], grown, cores=1)
    opened, before = Archive(grown), Archive(grown).search(sample.common_word)
    for audio in files[1:]:
        build_index(spelling_model, audio, grown, cores=1)
    assert len(list(grown.glob("shards/*"))) == 2
    assert answers(grown, sample) == pytest.approx(answers(fresh, sample))
    assert Archive(grown).lines("3") == Archive(fresh).lines("3")
    assert opened.search(sample.common_word) == before


def test_a_withdrawn_recording_leaves_the_disk_and_the_others_keep_their_notes(
    sample, own_archive, tmp_path
):
    index, hits = own_archive.folder, own_archive.search(sample.common_word)
    gone = next(hit for hit in hits if hit.audio.stem == AWKWARD)
    kept = next(hit for hit in hits if hit.audio.stem != AWKWARD)
    for hit in (gone, kept):
        own_archive.mark(hit, "right")
        own_archive.correct(hit.recording, 0.1, 0.5, f"said in {hit.recording}")
    [(number, slots)] = Catalogue.read(index).shards.items()
    shard = open_shard(index / "shards" / str(number))
    place = [slot.recording for slot in slots].index(gone.recording)
    cell = shard.first_cells[shard.segments_of(np.array([place]))[0]] + 2
    traces = [shard.table(name).group(place).tobytes() for name in ("letters", "words")]
    traces.append(shard.table("sound").group(cell).tobytes())
    assert all(trace and trace in shard_bytes(index) for trace in traces)
    del shard, own_archive

    assert "1 dropped" in command("tidy", index, "--drop", gone.file).output
    assert not any(trace in shard_bytes(index) for trace in traces)
    after = Archive(index).search(sample.common_word)
    assert {(h.recording, h.start) for h in after} == {
        (h.recording, h.start) for h in hits if h.audio.stem != AWKWARD
    }
    assert [hit.start for hit in after if hit.verdict] == [kept.start]
    assert len(Verdicts(index).marks) == 2

    tidy_index(index, erase=True)
    notes = "".join(path.read_text("utf-8") for path in index.glob("*.json"))
    assert gone.recording not in notes and f"said in {kept.recording}" in notes
    with pytest.raises(InputError, match="has no recording"):
        tidy_index(index, drop=gone.audio)


def test_the_first_release_is_packed_with_no_model_or_audio(tmp_path):
    index, model, audio = first_release(tmp_path)
    shutil.rmtree(model), shutil.rmtree(audio)
    before = Archive(index).search("nivi")
    tidy_index(index)
    assert [path.name for path in index.glob("shards/*/*.bin")] == ["arrays.bin"]
    assert Archive(index).search("nivi") == before and any(hit.verdict for hit in before)


def test_a_loose_shard_gains_the_first_stage(sample, spelling_model, monkeypatch, tmp_path):
    def left_loose(folder):
        shutil.copytree(folder, tmp_path / "loose")
        return read_loose(folder)

    read_loose, index = decoding.read_loose, tmp_path / "index"
    monkeypatch.setattr(decoding, "read_loose", left_loose)
    build_index(spelling_model, sample.recordings, index, cores=1)
    packed, expected = shard_bytes(index), answers(index, sample)
    shutil.rmtree(index / "shards/1")
    shutil.move(tmp_path / "loose", index / "shards/1")
    assert answers(index, sample) == pytest.approx(expected, abs=1e-4)
    tidy_index(index)
    assert b"trigrams/postings" in packed == shard_bytes(index)


def test_a_damaged_shard_is_refused_or_answers(sample, spelling_model, as_if_large, tmp_path):
    build_index(spelling_model, sample.recordings, index := tmp_path / "index", cores=1)
    path, random, refused = index / "shards/1/arrays.bin", np.random.default_rng(0), 0
    whole, header = path.read_bytes(), json.loads(path.with_suffix(".json").read_bytes())
    hit = Archive(index).search(sample.common_word)[0]
    starts = [*sorted(one["start"] for one in header["arrays"].values()), len(whole)]
    for start, stop in pairwise(starts):
        data = np.frombuffer(whole, "u1").copy()
        if stop > start:
            data[random.integers(start, stop, 1 + (stop - start) // 50)] = random.choice([127, 255])
        path.unlink()
        path.write_bytes(data)
        try:
            archive = Archive(index)
            archive.search_all({"1": sample.common_word, "2": f"{sample.common_word[:3]}*"})
            archive.search_examples({"it": [Example(hit.audio, hit.start, hit.end)]})
        except InputError as error:
            assert "the index is damaged" in str(error)
            refused += 1
    assert refused > 5


def test_jobs_make_the_index_that_one_process_does(sample, model, pieces, tmp_path):
    for number in range(2, PIECES):
        (pieces / f"{number}.wav").unlink()
    (pieces / "broken.wav").write_text("not audio")
    here, there = tmp_path / "here", tmp_path / "in jobs"
    build_index(model, pieces, here, cores=1)
    changes = build_index(model, pieces, there, snakemake=["--executor", "local", "--cores", "1"])
    assert [one.path.name for one in changes.failures] == ["broken.wav"]
    assert len(changes.indexed) == len(list(there.glob("shards/*"))) == 2
    assert answers(there, sample) == pytest.approx(answers(here, sample))
    assert not (there / ".lots").exists()
