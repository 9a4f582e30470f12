"""Marks that annotation tools and archives leave in transcripts, and that nobody said."""

import re

from earmark.corpus.account import Choice

# DoReCo wraps a word in its label, as in <<fs>ka>, or gives the label alone if the word is unknown.
_LABELLED = re.compile(r"<<(fp|fs|pr|fm|sg|bc|id|on|wip|ui)>([^<>]*)>")
_UNKNOWN_CONTENT = {"fp": "<v-noise>", "bc": "<v-noise>", "wip": ""}
_PAUSE = "<p:>"
_NOT_TRANSCRIBED = ("%ignore%", "%junk%", "****")  # SayMore's, and DoReCo's filler


def spoken_text(text: str) -> str:
    """Empty if the text only marks a pause, or a stretch that is to be ignored."""
    if text.lower() in _NOT_TRANSCRIBED:
        return ""
    if "<<" not in text and _PAUSE not in text:
        return text
    text = _LABELLED.sub(lambda it: it[2] or _UNKNOWN_CONTENT.get(it[1], "<unk>"), text)
    return " ".join(text.replace(_PAUSE, " ").split())


def ignored_mark(text: str) -> Choice:
    return Choice("mark", text, None, "it stands for a pause, or a stretch to pass over")
