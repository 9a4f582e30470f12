"""However a set is divided, the results are the same."""

import gzip
import shutil

import pytest

from earmark.corpus.utterance import Utterance
from earmark.sharding import deal_speakers, interleave

SYSTEMS = """\
  sat: {model: sat, vocabulary: words, search: words},
  cascade: {model: sat, search: similar, known: cascade},
  chains: {model: sat, search: posteriors, source: model},
  events: {model: sat, search: point_process}}
"""


def test_speakers_are_dealt_whole_and_evenly(tmp_path):
    utterances = [Utterance(str(n), tmp_path, "r", s, None) for n, s in enumerate("abacadab")]
    shards = deal_speakers(utterances, 2)
    assert ["".join(one.speaker for one in shard) for shard in shards] == ["aaaa", "bcdb"]
    archives = [[(one.id, one) for one in shard] for shard in shards]
    assert [one for _, one in interleave(map(str, range(8)), archives)] == utterances


@pytest.fixture
def run(small_run, tmp_path):
    run = shutil.copytree(small_run, tmp_path / "run")
    text = (run / "config.yaml").read_text()
    (run / "config.yaml").write_text(text[: text.index("systems:")] + "systems: {\n" + SYSTEMS)
    return run


def test_shards_change_neither_features_nor_lattices_nor_hits(run, earmark):
    hits = [f"work/sets/eval/hits/{name}" for name in ("sat", "cascade", "chains", "events")]

    def results(*options):
        earmark("run", run, *hits, "work/sets/eval/lattices/sat.words", "--cores", 2, *options)
        data = run / "work/sets/eval"
        files = [data / "features/feats.ark", *(run / folder / "hits.tsv" for folder in hits)]
        lattices = gzip.decompress((data / "lattices/sat.words/lat.1.gz").read_bytes())
        return [lattices, *(path.read_bytes() for path in files)]

    whole = results()
    assert all(len(content) > 500 for content in whole)
    shutil.rmtree(run / "work/sets/eval")
    assert results("--config", "shards=2") == whole
    assert (run / "work/sets/eval-2/indexes/chains").is_dir()
