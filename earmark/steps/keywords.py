"""Write a set's keywords, normalised, and marked where train lacks one of their words."""

from pathlib import Path

from earmark.context import Context
from earmark.corpus.text import Normaliser
from earmark.dataset import read_text, training_words
from earmark.layout import SetLayout
from earmark.nist.kwlist import read_keywords, write_kwlist
from earmark.search.keywords import draw_keywords, keyword_list, normalise_keywords

_MOST_DRAWN = 1000


def run(context: Context, out: Path, source: str, draw: bool) -> None:
    config, language = context.config, context.config["corpus"]["language"]
    if draw:
        sentences = read_text(SetLayout(Path(source).parent)).values()
        queries = draw_keywords(sentences, _MOST_DRAWN, config["seed"])
    else:
        given = read_keywords(Path(source), config["corpus"]["encoding"])
        queries = normalise_keywords(given, Normaliser(**config["text"]))
        language = language or given.language
    write_kwlist(
        out / "kwlist.xml", keyword_list(queries, training_words(context.layout), language)
    )
