import json
import os
import shutil

import numpy as np
import pytest
import soundfile

from earmark import Archive, InputError, build_index
from earmark.archive import indexing, recordings
from earmark.archive.recognition import Recogniser
from earmark.archive.verdicts import Verdicts
from earmark.locks import locked
from tests.archive.samples import AWKWARD, first_release, in_fluent_copy


@pytest.fixture
def folder(sample, tmp_path):
    (folder := tmp_path / "audio").mkdir()
    shutil.copy(sample.recordings / f"{AWKWARD}.wav", folder / "a.wav")
    return folder


def edit(path, change):
    document = json.loads(path.read_text("utf-8"))
    change(document)
    path.write_text(json.dumps(document))


def names(paths):
    return [path.name for path in paths]


def test_only_changes_are_decoded(sample, model, folder, tmp_path):
    def update():
        return build_index(model, folder, tmp_path / "index", cores=1)

    def found():
        hits = Archive(tmp_path / "index").search(sample.common_word, min_probability=0.5)
        return {hit.file for hit in hits}

    shutil.copy(folder / "a.wav", folder / "b.wav")
    assert names(update().indexed) == ["a.wav", "b.wav"] and found() == {"a", "b"}

    (folder / "deep").mkdir()
    (folder / "b.wav").rename(folder / "deep" / "a.wav")
    os.utime(folder / "a.wav", (0, 0))
    changes = update()
    assert (changes.indexed, changes.dropped, len(changes.unchanged)) == ([], [], 2)
    assert found() == {"a", "deep_a"}

    soundfile.write(folder / "a.wav", np.zeros(16000), 16000)
    assert names(update().indexed) == ["a.wav"] and found() == {"deep_a"}

    shutil.rmtree(folder / "deep")
    assert names(update().dropped) == ["a.wav"] and found() == set()
    assert len(list((tmp_path / "index" / "shards").iterdir())) == 1


def test_an_unplugged_disk_is_not_taken_for_deleted(sample, model, folder, tmp_path):
    build_index(model, folder, tmp_path / "index", cores=1)
    folder.rename(tmp_path / "away")
    soundfile.write(other := tmp_path / "other.wav", np.zeros(16000), 16000)
    assert build_index(model, other, tmp_path / "index", cores=1).dropped == []
    assert Archive(tmp_path / "index").search(sample.common_word)


def test_a_long_recording_resumes_where_it_stopped(sample, model, folder, tmp_path, monkeypatch):
    monkeypatch.setattr(recordings, "_BATCH_SECONDS", 4.0)
    decoded, index = [], Recogniser.index

    def interrupted_once(self, batch, shard):
        decoded.append([part.number for part in batch])
        if len(decoded) == 2:
            raise KeyboardInterrupt
        return index(self, batch, shard)

    monkeypatch.setattr(Recogniser, "index", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        build_index(model, folder, tmp_path / "index", cores=1)
    assert Archive(tmp_path / "index").search(sample.common_word) == []
    assert names(build_index(model, folder, tmp_path / "index", cores=1).indexed) == ["a.wav"]
    assert decoded[2][0] == decoded[1][0] > 0
    hits = Archive(tmp_path / "index").search(sample.common_word, min_probability=0.5)
    assert hits and all(hit.heard == sample.common_word for hit in hits)


@pytest.mark.parametrize("victim", ["shards/1/arrays.bin", "model/searchers/sat/tuned.json"])
def test_indexing_mends_a_file_cut_short(sample, model, folder, tmp_path, victim):
    build_index(model, folder, index := tmp_path / "index", cores=1)
    expected = Archive(index).search(sample.common_word)
    (index / victim).unlink()  # cutting the file itself would cut what is mapped of it
    (index / victim).write_bytes(b"{")
    with pytest.raises(InputError, match=f"{victim}: .*`earmark index` mends it"):
        Archive(index)
    build_index(model, folder, index, cores=1)
    assert Archive(index).search(sample.common_word) == expected != []


@pytest.mark.parametrize("victim", ["vocabularies/words/words.txt", "lang/units.json"])
def test_a_model_that_was_half_copied_is_refused(model, folder, tmp_path, victim):
    (model / victim).write_bytes((model / victim).read_bytes()[:20])
    with pytest.raises(InputError, match="the model is damaged") as refusal:
        build_index(model, folder, tmp_path / "index", cores=1)
    assert refusal.value.path == model / victim


def test_an_open_archive_answers_as_the_index_was(sample, model, folder, tmp_path):
    build_index(model, folder, index := tmp_path / "index", cores=1)
    opened, before = Archive(index), Archive(index).search(sample.common_word)
    wave, rate = soundfile.read(folder / "a.wav")
    soundfile.write(folder / "a.wav", wave[3 * rate :], rate)
    build_index(model, folder, index, cores=1)
    assert opened.search(sample.common_word) == before != Archive(index).search(sample.common_word)


def test_an_index_without_receipts_or_a_count_of_shards_grows(sample, model, folder, tmp_path):
    build_index(model, folder, index := tmp_path / "index", cores=1)
    edit(index / "index.json", lambda document: document.pop("last_shard"))
    for receipt in index.rglob(".sizes.json"):
        receipt.unlink()
    shutil.copy(folder / "a.wav", folder / "b.wav")
    assert names(build_index(model, folder, index, cores=1).indexed) == ["b.wav"]
    assert {hit.file for hit in Archive(index).search(sample.common_word)} == {"a", "b"}


def test_broken_files_are_reported_and_the_rest_indexed(earmark, sample, model, folder, tmp_path):
    (folder / "broken.mp3").write_text("not audio")
    (folder / "empty.wav").touch()
    (folder / "a.wav").rename(folder / os.fsdecode(b"caf\xe9.wav"))
    done = earmark("index", model, folder, "-o", tmp_path / "index", "--cores", 2, check=False)
    assert done.returncode == 1 and "1 indexed" in done.stdout and "2 unreadable" in done.stdout
    assert "broken.mp3: the file is damaged" in done.stderr and "Traceback" not in done.stderr
    shutil.rmtree(model)  # an index needs its model no longer
    assert Archive(tmp_path / "index").search(sample.common_word)[0].audio.exists()


def test_an_index_refuses_another_writer_and_keeps_its_model(sample, model):
    with locked(sample.index / ".lock", wait=False), pytest.raises(InputError, match="writing"):
        build_index(model, sample.recordings, sample.index)
    with pytest.raises(InputError, match="would answer no typed words"):
        build_index(None, sample.recordings, sample.index)


def test_a_new_model_keeps_marks_and_the_old_answers_meanwhile(
    sample, model, folder, tmp_path, monkeypatch
):
    other = shutil.copy(folder / "a.wav", tmp_path / "elsewhere.wav")
    build_index(model, [folder, other], index := tmp_path / "index", cores=1)
    archive, word = Archive(index), sample.common_word
    archive.mark(archive.search(word)[0], "wrong")
    archive.correct("a", 1.0, 1.2, "mended")
    before = archive.search(word)
    edit(model / "model.json", lambda document: document.update(id="0123"))

    other.rename(away := tmp_path / "away")
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"elsewhere.*of reach"):
        patch.setattr(indexing, "_was_deleted", lambda *_: False)
        build_index(model, folder, index, cores=1)
    away.rename(other)

    def interrupted(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Recogniser, "index", interrupted)
        build_index(model, folder, index, cores=1)
    assert Archive(index).search(word) == before

    assert names(build_index(model, folder, index, cores=1).indexed) == ["a.wav", "elsewhere.wav"]
    renewed = Archive(index)
    assert renewed.model.id == "0123" and renewed.search(word) == before
    assert [line.text for line in renewed.lines("a") if line.corrected] == ["mended"]
    [mark] = Verdicts(index).marks
    assert (mark.model, mark.raw_probability) == ("0123", before[0].raw_probability)
    assert len(list(index.glob("model*"))) == len(list(index.glob("shards/*"))) == 1


def test_an_index_of_the_first_format_answers_and_learns_to_hear(tmp_path):
    index, model, folder = first_release(tmp_path)
    archive = Archive(index)
    hit = archive.search("fogu")[0]
    example = {"it": [in_fluent_copy(folder / hit.audio.name, hit.start, hit.end, index / "a.wav")]}
    [result] = archive.search_all({"1": "fog*"})
    assert hit.speaker is None and "--rebuild" in result.note
    assert any(abs(one.start - hit.start) < 0.1 for one in result.hits)
    with pytest.raises(InputError, match="cannot hear examples yet"):
        archive.search_examples(example)
    assert build_index(model, folder, index, cores=1).indexed == []
    heard = Archive(index).search_examples(example)[0].hits
    assert any(abs(one.start - hit.start) < 0.1 for one in heard)


def test_a_recording_keeps_its_options_until_others_are_given(model, folder, tmp_path):
    def update(**options):
        changes = build_index(model, folder, tmp_path / "index", cores=1, **options)
        return len(changes.indexed), len(Archive(tmp_path / "index").contents()[0].speakers)

    assert [update(), update(speakers=2), update()] == [(1, 1), (1, 2), (0, 2)]


def test_a_folder_in_use_is_not_made_an_index(model, folder):
    with pytest.raises(InputError, match="holds other things"):
        build_index(model, folder, folder)
    assert names(folder.iterdir()) == ["a.wav"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.update(format_version=2), "upgrade Earmark"),
        (lambda m: m.pop("final"), "'final' is missing"),
        (lambda m: m["config"]["systems"]["sat"].update(search="../x"), "no method"),
        (lambda m: m["config"]["systems"]["sat"].update(model="../x"), "is missing"),
        (lambda m: m["config"]["models"].update({"../x": {"type": "gmm"}}), "not a name"),
        (lambda m: m["config"]["features"].update(kind="x"), "features"),
    ],
)
def test_a_model_is_only_data(model, folder, tmp_path, change, message):
    edit(model / "model.json", change)
    with pytest.raises(InputError, match=rf"model\.json.*{message}"):
        build_index(model, folder, tmp_path / "index")
    assert not (tmp_path / "index").exists()


def test_a_model_names_no_path(small_run, small_corpus):
    for path in filter(os.path.isfile, (small_run / "model").rglob("*")):
        assert not any(bytes(place) in path.read_bytes() for place in (small_run, small_corpus))


def test_a_combination_is_indexed_and_fused(sample, model, folder, tmp_path):
    def combine(document):
        config, document["final"] = document["config"], "both"
        config["systems"]["twin"] = config["systems"]["sat"]
        formula = {"type": "formula", "formula": "power_mean", "normalise": "none"}
        config["combinations"]["both"] = formula | {"members": ["sat", "twin"]}

    edit(model / "model.json", combine)
    for name in ("twin", "both"):
        shutil.copytree(model / "searchers" / "sat", model / "searchers" / name)
    tuned = {"known": {}, "unknown": {}}
    edit(model / "searchers/both/tuned.json", lambda document: document.update(parameters=tuned))
    build_index(model, folder, tmp_path / "index", cores=1)
    fused = Archive(tmp_path / "index").search(sample.common_word)
    alone = [h for h in Archive(sample.index).search(sample.common_word) if h.file[0] == "="]
    assert fused and sorted(hit.start for hit in fused) == sorted(hit.start for hit in alone)
