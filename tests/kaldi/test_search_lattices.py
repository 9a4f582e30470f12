import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from earmark.cli.search_lattices import command
from earmark.errors import InputError
from earmark.nist.ecf import Excerpt, write_ecf
from earmark.nist.kwslist import read_kwslist
from kaldi_bridge.formats.lattices import write_lattices
from kaldi_bridge.formats.stream import Writer

SEARCH = "exp/decode --lang lang --keywords keywords.txt -o hits.xml"


@pytest.fixture(autouse=True)
def recipe(tmp_path, monkeypatch, monophones, lattice_of):
    """In utterance u1, "aa" is followed by "aaa" or, seldom, by "aha"."""
    monkeypatch.chdir(tmp_path)
    for folder in ("exp/decode", "lang/phones", "data"):
        Path(folder).mkdir(parents=True)
    monophones.phones.write(Path("lang/phones"))
    writer = Writer()
    monophones.transitions.write_to(writer)
    writer.save(Path("exp/final.mdl"))
    frames = monophones.word(2) + monophones.word(3)
    arcs = [(1, 2, 2, -np.log(0.999), frames[4:]), (1, 2, 3, -np.log(0.001), frames[4:])]
    write_lattices(
        Path("exp/decode/lat.1.gz"), [("u1", lattice_of((0, 1, 1, 0, frames[:4]), *arcs))]
    )
    Path("lang/words.txt").write_text("<eps> 0\naa 1\naaa 2\naha 3\n")
    Path("keywords.txt").write_text("aaa\naa aaa\nunheard\n")
    Path("data/segments").write_text("u1 call-B 20.0 21.0\n")
    Path("data/reco2file_and_channel").write_text("call-B call B\n")
    write_ecf(Path("ecf.xml"), [Excerpt("call", 2, 0, 3600)], "")


def search(options=""):
    return CliRunner().invoke(command, f"{SEARCH} {options}", catch_exceptions=False)


def places():
    hits = read_kwslist(Path("hits.xml"))
    return hits[["file", "channel", "start", "duration"]].to_numpy().tolist()


def test_hits_are_placed_in_their_utterances():
    assert "1 of 3 keywords have a word that words.txt lacks" in search().stderr
    assert places() == [["u1", 1, 0.06, 0.09], ["u1", 1, 0.0, 0.15]]


def test_a_chain_model_has_longer_frames():
    Path("exp/frame_subsampling_factor").write_text("3\n")
    search("--data data")
    assert places() == [["call", 2, 20.18, 0.27], ["call", 2, 20.0, 0.45]]


def test_one_command_searches_and_scores():
    said = [("20.0", "aa"), ("20.1", "aaa"), ("90.0", "unheard")]
    rows = [f"LEXEME call 2 {start} 0.1 {word} lex s <NA>\n" for start, word in said]
    Path("ref.rttm").write_text("".join(rows))
    scores = json.loads(search("--data data --ecf ecf.xml --rttm ref.rttm --json").stdout)
    assert (scores["known"]["atwv"], scores["unknown"]["atwv"]) == (1, 0)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("data/segments", "u1 call-B 20.0\n", "segments:1: expected the fields"),
        ("data/segments", "u1 call-B soon 21\n", "segments:1: the start, soon"),
        ("data/segments", "u2 call-B 0 1\n", "utterance u1 of .* is not listed"),
        ("data/reco2file_and_channel", "call-B call left\n", "channel:1: the channel is left"),
        ("data/reco2file_and_channel", "", "names none of the lattices' recordings"),
        ("lang/words.txt", "<eps> 0\naa 1\n", "u1 has word 3, which .*words.txt lacks"),
        ("lang/phones/word_boundary.int", "1 nonword\n", "lacks the model's phone 2"),
        ("exp/frame_subsampling_factor", "0\n", "factor:1: expected a whole number"),
        ("exp/decode/lat.1.gz", "", "there is no lattice in it"),
        ("exp/decode/lat.2.gz", "u2 \n0 1 1 0,0,\n", "lat.2.gz: byte .*binary form"),
        ("exp/final.mdl", None, "name it with --model"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(name, content, message):
    if content is None:
        Path(name).unlink()
    else:
        Path(name).write_text(content)
    with pytest.raises(InputError, match=message):
        search("--data data --ecf ecf.xml")
    assert not Path("hits.xml").exists()


def test_an_input_is_never_overwritten():
    assert "would overwrite" in search("-o exp/decode/lat.1.gz").stderr
