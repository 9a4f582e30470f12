"""What each release stored still opens, and what it documented still works.

Each zip file was written by the release that it is named for, from four minutes of synthetic
speech: a run's config and model, an index of `archive/` with one mark, the hits that it found
there, and its transcript of `later.flac`. None is ever written again.
"""

import json
import shutil
import subprocess
import sys
import threading
import zipfile
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

import pytest
import yaml

import earmark as api
from earmark.web.server import Server
from earmark.workflow.config import load_config

RELEASES = sorted(Path(__file__).parent.glob("*.zip"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def stored(request, tmp_path):
    with zipfile.ZipFile(request.param) as files:
        files.extractall(tmp_path)
    return tmp_path


def released_hits(stored):
    return json.loads((stored / "hits.json").read_text("utf-8"))


def test_its_index_gives_the_same_hits_and_marks(stored, earmark):
    before = released_hits(stored)
    keywords = [one["keyword"] for one in before]
    now = json.loads(earmark("search", stored / "index", *keywords, "--format", "json").stdout)
    assert len(now) == len(before) == 4
    for old, new in zip(before, now, strict=True):
        assert old.keys() <= new.keys() and len(old["hits"]) == len(new["hits"]) > 0
        if any(hit["verdict"] for hit in old["hits"]):  # a mark may change the others' scores
            kept = ("file", "start", "end", "verdict")
            places = [
                {tuple(hit[key] for key in kept) for hit in one["hits"]} for one in (old, new)
            ]
            assert places[0] == places[1]
            continue
        for was, hit in zip(old["hits"], new["hits"], strict=True):
            del was["audio"]
            for key, value in was.items():
                assert hit[key] == (pytest.approx(value, 0.01) if type(value) is float else value)


def test_its_model_adds_a_recording_to_its_index_and_hears_what_it_heard(stored):
    model, index, archive = stored / "run/model", stored / "index", stored / "archive"
    later = Path(shutil.copy(stored / "later.flac", archive))
    changes = api.build_index(model, archive, index, cores=1)
    assert (changes.indexed, len(changes.unchanged), changes.failures) == ([later], 2, [])
    opened = api.Archive(index)
    assert "later" in {hit.file for hit in opened.search("fogu", limit=99, min_probability=0)}
    [result] = opened.search_all({"one": "nivi"})
    assert result.searched and [hit.verdict for hit in result.hits].count("right") == 1
    [heard] = api.transcribe(model, later, cores=1)
    before = set((stored / "later.txt").read_text("utf-8").split())
    assert len(before & {word.text for word in heard.words}) > len(before) / 2  # processors differ


def test_its_routes_answer(stored):
    api.build_index(stored / "run", stored / "archive", stored / "index", cores=1)
    with Server(stored / "index", 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()

        def ask(route, body=None, **fields):
            url, data = f"{server.url}api/{route}?{urlencode(fields)}", body and json.dumps(body)
            request = Request(
                url.rstrip("?"), data and data.encode(), {"Content-Type": "application/json"}
            )
            return build_opener(ProxyHandler({})).open(request).read()

        try:
            assert json.loads(ask("archive"))["recordings"] == 2
            hit = json.loads(ask("search", keyword="mapul", limit=1))["hits"][0]
            place = {key: hit[key] for key in ("recording", "start", "end")}
            assert ask("clip", **place).startswith(b"RIFF")
            ask("verdict", place | {"keyword": "mapul", "verdict": "wrong"})
            marks = ask("export", format="marks").decode()
            assert all(word in marks for word in ("nivi", "right", "mapul", "wrong"))
            assert b"<kwslist" in ask("export", format="kwslist", keyword="mapul")
        finally:
            server.shutdown()


def test_its_commands_take_their_flags(stored, earmark):
    (stored / "words.txt").write_text("mapul\n")
    search = ["search", stored / "index", "--keywords", stored / "words.txt", "--encoding", "ascii"]
    search += ["--limit", 1, "--min-probability", 0, "--overwrite", "--clips", stored / "clips"]
    earmark("index", stored / "run", stored / "archive", "-o", stored / "index", "--cores", 1)
    earmark(*search, "--format", "eaf", "-o", stored / "out")
    forms = ["--format", "ctm", "--format", "textgrid"]
    earmark("transcribe", stored / "run", stored / "later.flac", *forms, "-o", stored / "out")
    written = {path.name for path in (stored / "out").iterdir()}
    assert written == {"river.hits.eaf", "later.ctm", "later.TextGrid"}
    assert len(list((stored / "clips").rglob("*.wav"))) == 1


def test_a_typed_query_needs_neither_pytorch_nor_snakemake(stored):
    script = (
        "import sys; from pathlib import Path; import earmark.cli.search, earmark.cli.serve\n"
        "from earmark.web.server import Server\n"
        "Server(Path(sys.argv[1]), 0).api.search({'keyword': 'konkisi'})\n"
        "print({'torch', 'snakemake', 'transformers'} & sys.modules.keys())"
    )
    said = subprocess.check_output([sys.executable, "-c", script, stored / "index"], text=True)
    assert said.strip() == "set()"


def test_its_run_folder_still_runs(stored, small_corpus, earmark):
    shutil.copytree(small_corpus, stored / "corpus")
    config = load_config([stored / "run/config.yaml"])
    given = yaml.safe_load((stored / "run/config.yaml").read_text("utf-8"))["models"]["tdnn"]
    assert given.items() <= config["models"]["tdnn"].items()
    earmark("run", stored / "run", "lm")
    assert (stored / "run/work/vocabularies/parts/lm.arpa").exists()
    assert "work/models/tdnn" in earmark("run", stored / "run", "--dry-run").stdout
