import json

from earmark.workflow.config import load_config
from earmark.workflow.leaks import find_leaks
from earmark.workflow.plan import Plan


def test_speech_and_sentences_that_are_tested_on_twice_are_counted(tmp_path):
    sets = {
        "train": ["0,10,one"],
        "dev": ["9.9,12,two", "20,24,a b c d e"],
        "eval": ["2,3,f g h i j", "21,26,yes", "30,31,k l m n o"],
    }
    (tmp_path / "a.wav").touch()
    for name, rows in sets.items():
        lines = ["audio,start,end,text", *(f"a.wav,{row}" for row in rows)]
        (tmp_path / f"{name}.csv").write_text("\n".join(lines))
    (tmp_path / "web.txt").write_text("Yes!\nF g, h i j.\nk l m n o\nk l m n o\na b c d\n")
    config = {"corpus": {name: f"{name}.csv" for name in sets}, "lm": {"extra_text": ["web.txt"]}}
    (tmp_path / "config.yaml").write_text(json.dumps(config))
    leaks = find_leaks(Plan(load_config([tmp_path / "config.yaml"])))
    assert [leak.cause.partition(",")[0] for leak in leaks] == [
        "1 utterances of eval are in train too",
        "1 utterances of eval are in dev too",
        "it holds 2 sentences of eval",
    ]
