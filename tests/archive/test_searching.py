import csv
import json
import shutil
import subprocess
import sys
import unicodedata
from itertools import pairwise

import pytest
import soundfile

from earmark import Archive, Example, InputError
from earmark.archive import exports, searching
from earmark.archive.verdicts import Mark, record_verdict
from earmark.corpus.sources import read_corpus
from earmark.nist.kwslist import read_kwslist
from kaldi_bridge.formats.tables import read_transcripts
from tests.archive.samples import AWKWARD, is_at


@pytest.fixture
def archive(sample):
    return Archive(sample.index)


def test_whole_recordings_give_as_much_as_their_utterances_did(sample, archive, small_run):
    known = [one for one in sample.said if one.word in archive.model.known_words]
    results = archive.search_all({one.word: one.word for one in known}, min_probability=0.5)
    hits = {result.keyword: result.hits for result in results}
    found = [any(is_at(hit, one) for hit in hits[one.word]) for one in known]
    said = read_transcripts(small_run / "work/sets/eval/text/text")
    heard = read_transcripts(small_run / "results/eval/hyp.txt")
    assert sum(found) > 0.9 * sum(word in heard[id_] for id_ in said for word in said[id_]) > 0
    assert len({one.name for one in archive.recordings.values()}) == len(archive.recordings) > 1


def test_a_phrase_comes_with_the_words_around_it(sample, archive):
    pairs = [(a, b) for a, b in pairwise(sample.said) if 0 <= round(b.start - a.end, 2) < 0.3]
    results = archive.search_all({str(n): f"{a.word} {b.word}" for n, (a, b) in enumerate(pairs)})
    hits = [hit for result in results for hit in result.hits if hit.probability > 0.9]
    assert len(hits) > len(pairs) / 3
    assert sum(hit.heard == hit.keyword for hit in hits) > 0.9 * len(hits)
    assert any(hit.before and hit.after for hit in hits)


def test_keywords_give_the_same_hits_in_batches_of_any_size(sample, archive, monkeypatch):
    keywords = {one.word: one.word for one in sample.said[:8]}
    together = archive.search_all(keywords)
    monkeypatch.setattr(searching, "_KEYWORD_HOURS", 0)
    for whole, batched in zip(together, archive.search_all(keywords), strict=True):
        assert [(h.file, h.start, h.score) for h in batched.hits] == [
            (h.file, h.start, pytest.approx(h.score)) for h in whole.hits
        ]
    assert sum(result.total for result in together) > len(keywords)


def test_only_hopeless_hits_are_cut_from_a_long_list(sample, archive, monkeypatch):
    def search():
        """By sound, as this model is sure of every typed hit."""
        example = Example(sample.said[0].audio, sample.said[0].start, sample.said[0].end)
        return archive.search_examples({"it": [example]})[0].hits

    every = search()
    monkeypatch.setattr(searching, "_ALWAYS_LISTED", 1)
    monkeypatch.setattr(searching, "_HOPELESS", least := every[len(every) // 2].score)
    assert search() == [hit for hit in every if hit.score >= least] != every


def test_a_keyword_is_normalised_and_its_hits_ranked(sample, archive):
    hits = archive.search(sample.common_word)
    assert archive.search(unicodedata.normalize("NFD", f" {sample.common_word.upper()}!")) == hits
    assert hits == sorted(hits, key=lambda hit: -hit.probability)
    assert archive.search(sample.common_word, limit=1) == hits[:1]


@pytest.mark.parametrize(
    ("keyword", "cause"),
    [("вода", "in Cyrillic script, but .* Latin"), ("?!", "no letters"), ("1984", "digits")],
)
def test_a_hopeless_keyword_is_explained(archive, keyword, cause):
    with pytest.raises(InputError, match=cause):
        archive.search(keyword)


def test_text_stays_text_in_every_format(sample, archive, tmp_path):
    keyword = f'="{sample.common_word}" & <b>'
    results = archive.search_all({"<&>": keyword})
    name = "_".join(AWKWARD.split())

    def formatted(form):
        return exports.format_results(results, form, archive)

    rows = list(csv.DictReader(formatted("tsv").splitlines(), delimiter="\t"))
    assert {row["keyword"] for row in rows} == {f"'{keyword}"}
    assert f"'{name}" in {row["file"] for row in rows}
    assert json.loads(formatted("json"))[0]["keyword"] == keyword
    (path := tmp_path / "kwslist.xml").write_text(formatted("kwslist"), "utf-8")
    assert ("<&>", name) in set(read_kwslist(path)[["kwid", "file"]].itertuples(False, None))

    for form in ("eaf", "textgrid"):
        (folder := tmp_path / form).mkdir()
        files = exports.format_annotations(results, form, archive, folder)
        path = folder / f"talk.{form}"
        path.write_text(files[name + exports.ANNOTATION_SUFFIXES[form]], "utf-8")
        if form == "textgrid":  # which, unlike ELAN, has no link to its audio
            shutil.copy(sample.recordings / f"{AWKWARD}.wav", folder / "talk.wav")
        labels = read_corpus(path)
        assert labels and all(label.text.startswith(keyword) for label in labels)
        assert {label.start for label in labels} <= {hit.start for hit in results[0].hits}


def test_verdicts_reach_results_and_annotations(sample, tmp_path):
    archive = Archive(shutil.copytree(sample.index, tmp_path / "index"))

    def labels():
        results = archive.search_all({"1": sample.common_word})
        files = exports.format_annotations(results, "audacity", archive, tmp_path)
        return results[0].hits[0], "".join(files.values()).count("\n")

    hit, before = labels()
    for verdict, count in (("right", before), ("wrong", before - 1), (None, before)):
        mark = Mark(hit.keyword, hit.recording, hit.file, hit.start + 0.02, hit.end, verdict)
        record_verdict(archive.folder, mark)
        marked, left = labels()
        assert (marked.verdict, left) == (verdict, count)


def test_the_command_searches_a_list_and_cuts_clips(earmark, sample, tmp_path):
    (keywords := tmp_path / "words.txt").write_text(f"{sample.common_word}\r\nвода\r\n", "utf-16")
    done = earmark(
        "search", sample.index, "--keywords", keywords, "--limit", 1, "--clips", tmp_path
    )
    assert f"[{sample.common_word}]" in done.stdout and "Cyrillic" in done.stderr
    [clip] = tmp_path.glob("*.wav")
    assert 1 < soundfile.info(clip).duration < 4


def test_a_query_imports_nothing_that_only_decoding_or_scoring_needs(sample):
    code = (
        "import sys, earmark; assert 'numpy' not in sys.modules;"
        "import earmark.archive.exports, earmark.web.server;"
        "import earmark.vocabulary.generated, earmark.vocabulary.recurrent;"
        "earmark.Archive(sys.argv[1]).search(sys.argv[2] + '|ab*'); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code, sample.index, sample.common_word])
    assert not {b"torch", b"scipy.optimize", b"jsonschema", b"snakemake"} & set(loaded.split())


@pytest.mark.parametrize("damaged", ["index.json", "shards/1/arrays.json", "verdicts.json"])
def test_a_damaged_index_is_named_as_such(sample, tmp_path, damaged):
    index = shutil.copytree(sample.index, tmp_path / "index")
    (index / damaged).write_text("{")
    with pytest.raises(InputError, match="damaged"):
        Archive(index).search(sample.common_word)
