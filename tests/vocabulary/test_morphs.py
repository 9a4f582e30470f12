"""Morphs, of a language whose every word is a stem, with or without an ending."""

from itertools import product

import pytest

from earmark.context import Context
from earmark.errors import InputError
from earmark.layout import Layout
from earmark.steps import lang as lang_step
from earmark.vocabulary.base import load_vocabulary
from earmark.workflow.config import load_config
from kaldi_bridge.formats.tables import write_rows
from kaldi_bridge.lang import Lang

STEMS = ["wasi", "runa", "allku", "yaku", "misi", "tanta", "sacha", "urku"]
ENDINGS = ["pi", "man", "wan", "kuna", "ta"]
WORDS = list(product(STEMS, ENDINGS))


def morphs_of(folder, **options):
    """The tokens of more than a letter that the decoder is given."""
    config = load_config([], {"vocabularies": {"morphs": {"type": "subwords", **options}}})
    context = Context(config, Layout(folder / "work"))
    for name, words in (("train", [*STEMS, *WORDS[1:]]), ("dev", WORDS[:3])):
        (text := context.layout.set(name).text).mkdir(parents=True)
        write_rows(text / "text", ([f"u{n}", "".join(word)] for n, word in enumerate(words)))
    context.layout.lang.mkdir()
    lang_step.run(context, context.layout.lang)
    (out := context.layout.vocabulary("morphs")).mkdir(parents=True)
    load_vocabulary(context, "morphs").create(out)
    lang = Lang.read(out)
    tokens = (ways[0] for ways in lang.pronunciations.values() if len(ways[0]) > 1)
    return {"".join(lang.phones.names[phone][0] for phone in one) for one in tokens}


def test_morfessor_finds_the_stems_and_the_endings(tmp_path):
    assert morphs_of(tmp_path, segmenter="morfessor") == {*STEMS, *ENDINGS}


@pytest.mark.parametrize(
    "form",
    ["{0}{1}{2}\t{0} -{1} -{2}", "7 {0} + {1} + {2}", "{0}-{1}={2}", '{0}{1}{2};"{0} {1}-{2}"'],
)
def test_a_users_morphs_are_kept_and_divide_the_words_that_the_file_lacks(tmp_path, form):
    lines = [form.format(stem[:2].title(), stem[2:], ending) for stem, ending in WORDS[::3]]
    (path := tmp_path / "morphs.txt").write_text(
        "\n".join(["# by a linguist", "Word,Morphs", *lines])
    )
    halves = {half for stem in STEMS for half in (stem[:2], stem[2:])}
    assert morphs_of(tmp_path, segmentation=str(path)) == {*halves, *ENDINGS}


@pytest.mark.parametrize(
    ("text", "message"),
    [("wasipi wasi pi\nrunata runa pi", "morphs.txt.*2.*do not spell"), ("wasi", "no word")],
)
def test_a_file_that_is_no_segmentation_is_refused(tmp_path, text, message):
    (path := tmp_path / "morphs.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        morphs_of(tmp_path, segmentation=str(path))
