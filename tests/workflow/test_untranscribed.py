"""Which speech without text is learnt from, and how the configuration changes for it."""

import json

import numpy as np
import pytest
import soundfile

from earmark.context import Context
from earmark.dataset import read_segments
from earmark.layout import Layout
from earmark.steps import untranscribed
from earmark.workflow.config import load_config
from earmark.workflow.plan import Plan


@pytest.fixture
def plan(tmp_path):
    """Recordings a to e have a burst of sound every two seconds, for a minute."""
    random = np.random.default_rng(0)
    loudness = np.tile(np.repeat([0.2, 0.002], 8000), 30)
    for name in "abcde":
        soundfile.write(tmp_path / f"{name}.wav", loudness * random.normal(size=480_000), 8000)

    def make(settings=None, **sets):
        for name, rows in sets.items():
            (tmp_path / f"{name}.csv").write_text("\n".join(rows))
        corpus = {name: f"{name}.csv" for name in sets}
        (tmp_path / "config.yaml").write_text(json.dumps({"corpus": corpus} | (settings or {})))
        return Plan(load_config([tmp_path / "config.yaml"]))

    return make


TRAIN = ["audio,start,end,text", "a.wav,0,2,one", "a.wav,2,4,two"]


def test_dev_and_eval_are_never_learnt_from(plan):
    offered = [
        "audio,start,end",
        "a.wav,1,3",
        "a.wav,9,11",
        "./b.wav,9,11",
        "c.wav,0,2",
        "d.wav,0,2",
    ]
    made = plan(
        train=TRAIN,
        dev=["audio,start,end,text", "b.wav,0,2,three"],
        eval=["audio", "c.wav"],
        untranscribed=offered,
    )
    kept = [(one.audio.name, one.start) for one in made.utterances["untranscribed"]]
    assert kept == [("a.wav", 9), ("d.wav", 0)]
    told = " ".join(map(str, made.problems))
    assert "2 untranscribed utterances are in recordings of dev or eval" in told
    assert "1 untranscribed utterances overlap" in told


def test_recordings_without_text_in_trains_folder_count(plan, tmp_path):
    for name in "abc":
        (tmp_path / f"{name}.txt").write_text("some words")
    made = plan({"corpus": {"train": "."}})
    assert [one.audio.stem for one in made.utterances["untranscribed"]] == ["d", "e"]
    assert len(made.utterances["train"] + made.utterances["dev"]) == 3
    assert made.config["models"]["tdnn"]["teacher"] == "first_tdnn"
    assert made.config["systems"]["tdnn_parts"]["vocabulary"] == "grown_parts"


@pytest.mark.parametrize(
    "settings",
    [
        {"preset": "quick"},
        {"self_training": {"hours": 0}},
        {"models": {"own": {"type": "network", "teacher": "tdnn"}}},
    ],
)
def test_self_training_is_left_alone_when_it_is_not_wanted(plan, settings):
    made = plan(settings, train=TRAIN, untranscribed=["audio", "d.wav"])
    assert made.config["models"]["tdnn"]["teacher"] is None


def test_long_recordings_are_cut_at_pauses_and_share_the_budget(plan, tmp_path):
    corpus = plan(train=TRAIN, untranscribed=["audio", "b.wav", "c.wav", "d.wav"]).corpus
    data = (layout := Layout(tmp_path / "work")).set("untranscribed")
    untranscribed.run(Context({}, layout), data.segments, corpus, hours=40 / 3600)
    pieces = read_segments(data).values()
    assert {one.audio.stem for one in pieces} == set("bcd")
    assert max(one.end - one.start for one in pieces) < 3
    assert 40 <= sum(one.end - one.start for one in pieces) < 43


def test_only_what_nothing_builds_on_learns_from_a_held_out_dev(plan):
    assert set(plan(train=TRAIN).final_layout.refitted) == {
        ("models", "tdnn"),
        ("vocabularies", "words"),
        ("vocabularies", "parts"),
    }
    assert ("models", "tdnn") not in plan({"preset": "full"}, train=TRAIN).final_layout.refitted
    assert not plan(train=TRAIN, dev=TRAIN).final_layout.refitted
