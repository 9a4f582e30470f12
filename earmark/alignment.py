"""Forced alignment of a set other than train, whose words may all be new."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.context import Context
from earmark.dataset import read_text
from earmark.layout import SetLayout
from earmark.vocabulary.pronouncer import Pronouncer
from kaldi_bridge.embedded.engine import EmbeddedEngine
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import ENDS_WORD, STARTS_WORD, Lang, PhoneSet


class Aligned(NamedTuple):
    paths: dict[str, np.ndarray]  # transition ids, for the utterances that align
    text: dict[str, list[str]]
    lang: Lang  # it has the set's own words, and serves only here
    transitions: TransitionModel

    def word_spans(self, id_: str) -> list[tuple[int, int]]:
        """Each word's first and end frames. One that was skipped is empty, where it was due."""
        path, lang = self.paths[id_], self.lang
        edges = np.r_[self.transitions.phone_starts(path), len(path)].tolist()
        phones = self.transitions.phone[path[edges[:-1]]].tolist()
        places = np.array([lang.phones.boundaries[phone] for phone in phones])
        firsts, lasts = (np.flatnonzero(np.isin(places, kind)) for kind in (STARTS_WORD, ENDS_WORD))
        heard = list(zip(firsts.tolist(), (lasts + 1).tolist(), strict=True))[::-1]
        spans, now = [], edges[heard[-1][0]] if heard else 0
        for word in lang.known(self.text[id_]):
            if heard and tuple(phones[slice(*heard[-1])]) in lang.pronunciations[word]:
                start, now = (edges[place] for place in heard.pop())
                spans.append((start, now))
            else:
                spans.append((now, now))
        return spans


def align_set(context: Context, data: SetLayout, gmm: Path) -> Aligned:
    text, folder = read_text(data), context.layout.lang
    words = {word for line in text.values() for word in line}
    lang = Pronouncer.read(folder).lang(PhoneSet.read(folder), words)
    paths = context.engine.align(gmm, data.features, text, lang)
    failed = {id_: line for id_, line in text.items() if id_ not in paths}
    if failed and not isinstance(context.engine, EmbeddedEngine):  # Kaldi's allows no mistakes
        paths |= EmbeddedEngine(context.threads).align(gmm, data.features, failed, lang)
    return Aligned(paths, text, lang, TransitionModel.read(gmm / "final.mdl"))
