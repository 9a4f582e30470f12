import shutil
from itertools import combinations, pairwise

import numpy as np
import pytest

from earmark import InputError, align
from earmark.aligning import aligner
from earmark.aligning.anchors import anchors, longest_rising
from earmark.corpus.readers.forms import read_file
from earmark.corpus.readers.reading import Reading, ReadOptions
from tests.archive.samples import AWKWARD, command


@pytest.fixture
def story(sample, tmp_path):
    """A recording beside its untimed text, and what is said in it."""
    audio = sample.recordings / f"{AWKWARD}.wav"
    said = [one for one in sample.said if one.audio == audio]
    shutil.copy(audio, tmp_path / "story.wav")
    (tmp_path / "story.txt").write_text(",\r\n".join(one.word.title() for one in said), "utf-16")
    return said


def test_the_longest_rising_chain_is_the_longest_of_all():
    pairs = list(enumerate(np.random.default_rng(0).permutation(11).tolist()))
    chains = (c for size in range(12) for c in combinations(pairs, size))
    rising = [c for c in chains if all(a[1] < b[1] for a, b in pairwise(c))]
    assert tuple(found := longest_rising(pairs)) in rising and len(found) == len(rising[-1])


def test_anchors_survive_errors_repeats_and_what_either_side_lacks():
    chance = np.random.default_rng(0)
    said = chance.integers(1, 25, 3000)
    said[2000:2300] = said[500:800]
    origins = np.r_[0:1000, [-1] * 400, 1000:1500, 1700:3000]  # an aside, then a passage unsaid
    wrong = (origins < 0) | (chance.random(len(origins)) < 0.15)
    heard = np.where(wrong, chance.integers(1, 25, len(origins)), said[origins])
    found = anchors(said.tolist(), heard.tolist())
    assert all(origins[at + 4] == own + 4 for own, at in found)
    assert {own // 100 for own, _ in found} >= {*range(15), *range(17, 30)}


@pytest.mark.parametrize("longest", [60, 5])
def test_an_untimed_text_is_placed_whole_or_in_pieces(story, model, tmp_path, monkeypatch, longest):
    monkeypatch.setattr(aligner, "_LONGEST_WHOLE", longest)
    monkeypatch.setattr(aligner, "_SHORTEST_PIECE", 2)
    [alignment] = align(model, tmp_path / "story.wav", cores=1)
    assert [word.text for word in alignment.words] == [one.word for one in story]
    errors = [abs(word.start - one.start) for word, one in zip(alignment.words, story, strict=True)]
    assert np.mean(np.array(errors) < 0.1) > 0.9
    for word in alignment.words:
        assert [letter.text for letter in word.letters] == list(word.text)
        assert [word.start, *(one.end for one in word.letters)] == [
            *(one.start for one in word.letters),
            word.end,
        ]


def test_the_command_writes_tiers_and_reports_what_does_not_fit(story, model, tmp_path):
    rows = [
        f"story.wav\t{one.start - 0.02}\t{one.end + 0.02}\t{who}\t{one.word}"
        for one, who in zip(story[7:9], "AB", strict=True)
    ]
    rows += ["story.wav\t3\t3.2\tA\t" + "bobun " * 30, "story.wav\t99\t100\tA\tnami"]
    (source := tmp_path / "lines.tsv").write_text(
        "\n".join(["audio\tstart\tend\tspeaker\ttext", *rows]), "utf-8"
    )
    out = tmp_path / "out"
    arguments = "align", model, source, "-o", out, "--cores=1"
    done = command(*arguments, "--format=eaf", "--format=textgrid", "--format=ctm")
    assert done.exit_code == 1 and "placed 2 of 32 words" in done.stdout
    assert "lines.tsv:4: " in done.stderr and "lines.tsv:5: " in done.stderr
    for name in ("story.eaf", "story.TextGrid"):
        [file] = read_file(out / name, Reading(ReadOptions(), None)).annotations
        texts = {tier.name: "".join(one.text for one in tier.intervals) for tier in file.tiers}
        assert texts["letters@B"] == texts["words@B"] == story[8].word and len(texts) == 6
    letters = [
        row.split()[4] for row in (out / "story.letters.ctm").read_text("utf-8").splitlines()
    ]
    assert "".join(letters) == story[7].word + story[8].word
    with pytest.raises(InputError, match="exists already"):
        command(*arguments)
    shutil.copy(tmp_path / "story.wav", out)
    with pytest.raises(InputError, match="one of the files to read"):
        command(
            "align",
            model,
            out / "story.eaf",
            "-o",
            out,
            "--format=eaf",
            "--overwrite",
            "--tier=text*",
        )
