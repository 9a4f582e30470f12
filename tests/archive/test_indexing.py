import json
import os
import shutil

import numpy as np
import pytest
import soundfile

from earmark import Archive, InputError, build_index
from earmark.archive import recordings
from earmark.archive.recognition import Recogniser
from earmark.locks import locked
from tests.archive.samples import AWKWARD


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


@pytest.mark.parametrize(
    "victim", ["shards/1/indexes/sat/PosteriorIndex.end.npy", "model/searchers/sat/tuned.json"]
)
def test_indexing_mends_a_file_cut_short(sample, model, folder, tmp_path, victim):
    build_index(model, folder, index := tmp_path / "index", cores=1)
    expected = Archive(index).search(sample.common_word)
    (index / victim).unlink()  # cutting the file itself would cut what is mapped of it
    (index / victim).write_bytes(b"{")
    with pytest.raises(InputError, match=f"{victim}: .*`earmark index` mends it"):
        Archive(index)
    build_index(model, folder, index, cores=1)
    assert Archive(index).search(sample.common_word) == expected != []


def test_an_open_archive_never_takes_a_new_shard_for_its_own(sample, model, folder, tmp_path):
    build_index(model, folder, index := tmp_path / "index", cores=1)
    opened = Archive(index)
    wave, rate = soundfile.read(folder / "a.wav")
    soundfile.write(folder / "a.wav", wave[3 * rate :], rate)
    build_index(model, folder, index, cores=1)
    with pytest.raises(InputError, match="has just changed it; search again"):
        opened.search(sample.common_word)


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


def test_an_index_refuses_another_model_and_another_writer(sample, model):
    with locked(sample.index / ".lock", wait=False), pytest.raises(InputError, match="writing"):
        build_index(model, sample.recordings, sample.index)
    edit(model / "model.json", lambda document: document.update(id="0123"))
    with pytest.raises(InputError, match="made with another model"):
        build_index(model, sample.recordings, sample.index)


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
