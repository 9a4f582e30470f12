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


def test_a_recording_is_served_in_any_ranges_as_one_wave(server, sample):
    hit = hits(server, sample.common_word)[0]

    def part(first, last=""):
        wanted = {"Range": f"bytes={first}-{last}"}
        return ask(server, "/api/audio", headers=wanted, recording=hit["recording"])

    parts = [part(0, 9), part(10, 100), part(101, 50_000), part(50_001)]
    assert {status for status, _ in parts} == {206} and part(10**9)[0] == 400
    served = soundfile.read(io.BytesIO(b"".join(body for _, body in parts)), dtype="int16")[0]
    whole = soundfile.read(hit["audio"], dtype="int16")[0]
    assert len(whole) - len(served) < 3 and (served[:-2] == whole[: len(served) - 2]).all()


def test_what_is_written_is_guarded_and_checked(server, sample):
    hit, binary = hits(server, sample.common_word)[0], {"Content-Type": "application/octet-stream"}
    line = json.dumps(hit | {"text": "a"})
    for path in ("/api/correction", "/api/speaker", "/api/align", "/api/example"):
        assert ask(server, path, line, JSON | {"Origin": "http://other.example"})[0] == 403
        assert ask(server, path, line, {"Content-Type": "text/plain"})[0] == 400
    assert ask(server, "/api/correction", json.dumps(hit | {"text": 1}), JSON)[0] == 400
    assert ask(server, "/api/example", b"not audio", binary)[0] == 400
    assert ask(server, "/api/search", examples="../index.json")[0] == 400
    assert ask(server, "/api/transcript", recording=hit["audio"])[0] == 400
    assert not [*sample.index.glob("examples/*"), *sample.index.glob("corrections.json")]

    assert ask(server, "/api/correction", line, JSON)[0] == 200
    assert str(hit["start"]) in json.loads(ask(server, "/api/corpus")[1])["manifest"]


def test_a_recording_is_aligned_and_exported(server, sample):
    hit = hits(server, sample.common_word)[0]
    words = [one.word for one in sample.said if str(one.audio) == hit["audio"]]
    fields = {"recording": hit["recording"], "format": "textgrid"}
    reply = json.loads(
        ask(server, "/api/align", json.dumps(fields | {"text": " ".join(words)}), JSON)[1]
    )
    assert (reply["placed"], reply["missed"]) == (len(words), []) and '"letters"' in reply["file"]
    assert f'"{hit["heard"]}"' in ask(server, "/api/export-transcript", **fields)[1].decode()
