import io
import json
import zipfile
from http.client import HTTPConnection
from urllib.parse import urlencode

import pytest
import soundfile

from earmark import InputError
from earmark.archive.catalogue import Catalogue
from earmark.web.server import Server

JSON = {"Content-Type": "application/json"}


def ask(server, path, body=None, headers=None, **fields):
    connection = HTTPConnection(*server.server_address)
    connection.request(
        "POST" if body else "GET", f"{path}?{urlencode(fields)}".rstrip("?"), body, headers or {}
    )
    reply = connection.getresponse()
    return reply.status, reply.read()


def hits(server, keyword):
    return json.loads(ask(server, "/api/search", keyword=keyword)[1])["hits"]


def test_only_the_page_on_this_computer_is_answered(server):
    assert server.server_address[0] == "127.0.0.1"
    assert ask(server, "/", headers={"Host": "localhost:9000"})[0] == 200
    for name, value in [
        ("Host", "localhost.example"),
        ("Origin", "http://other.example"),
        ("Sec-Fetch-Site", "cross-site"),
    ]:
        assert ask(server, "/api/archive", headers={name: value})[0] == 403


def test_only_indexed_audio_is_served(server, sample):
    hit = hits(server, sample.common_word)[0]
    status, wave = ask(server, "/api/clip", recording=hit["recording"], start=1, end=2.5)
    assert status == 200 and soundfile.info(io.BytesIO(wave)).duration == pytest.approx(1.5)
    assert ask(server, "/api/clip", recording=hit["audio"], start=1, end=2)[0] == 400
    assert ask(server, "/api/clip", recording=hit["recording"], start="nan", end=2)[0] == 400
    assert ask(server, "/../server.py")[0] == 404


def test_verdicts_are_checked_kept_and_exported(server, sample):
    hit = hits(server, sample.common_word)[0]
    right = json.dumps(hit | {"verdict": "right"})
    assert ask(server, "/api/verdict", right, {"Content-Type": "text/plain"})[0] == 400
    assert ask(server, "/api/verdict", json.dumps(hit | {"verdict": "so-so"}), JSON)[0] == 400
    assert ask(server, "/api/verdict", right, JSON)[0] == 200
    [_, row] = ask(server, "/api/export", format="marks")[1].decode().splitlines()
    assert row.startswith(sample.common_word) and row.endswith("right")
    packed = ask(server, "/api/export", format="eaf", keyword=sample.common_word)[1]
    with zipfile.ZipFile(io.BytesIO(packed)) as bundle:
        assert b"(right)" in bundle.read(f"{hit['file']}.hits.eaf")


def test_the_server_follows_changes_to_the_index(server, sample):
    dropped = hits(server, sample.common_word)[0]["recording"]
    catalogue = Catalogue.read(sample.index)
    catalogue.drop({dropped})
    catalogue.write()
    assert dropped not in {hit["recording"] for hit in hits(server, sample.common_word)}


def test_a_port_in_use_is_explained(server, sample):
    with pytest.raises(InputError, match="--port"):
        Server(sample.index, server.server_port)
