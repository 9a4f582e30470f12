"""The signs that normalisation takes out of a corpus, some of which may be letters in it."""

import json
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from earmark.corpus.problems import Problem
from earmark.corpus.text import Normaliser
from earmark.corpus.utterance import Utterance

_LENGTH_MARKS = "·‧∙⋅"  # these end words too, and no sentence uses them
_OF_SENTENCES = ".,;…"  # a space after one of these is often forgotten
_NEVER_LETTERS = "#<-()[]{}–—\u200b"  # Kaldi reserves the first two


@dataclass
class LostSign:
    sign: str
    example: str  # a word with it, and inside it if there is one
    utterance: Utterance  # that has the example
    splits: int = 0  # times that it stood between letters
    removals: int = 0

    @property
    def may_be_a_letter(self) -> bool:
        if self.sign in _NEVER_LETTERS or unicodedata.category(self.sign)[0] not in "PS":
            return False
        if self.sign in _OF_SENTENCES:
            return self.splits >= max(3, self.removals)
        return self.sign in _LENGTH_MARKS or self.splits >= max(1, self.removals / 10)


def lost_signs(utterances: Iterable[Utterance], normaliser: Normaliser) -> list[LostSign]:
    """Commonest first."""
    lost: dict[str, LostSign] = {}
    for utterance in utterances:
        for sign, splits, token in normaliser.losses(utterance.text or ""):
            own = lost.setdefault(sign, LostSign(sign, token, utterance))
            if splits and not own.splits:
                own.example, own.utterance = token, utterance
            own.splits += splits
            own.removals += not splits
    return sorted(lost.values(), key=lambda one: -one.splits - one.removals)


def keep_warnings(lost: Sequence[LostSign], normaliser: Normaliser) -> Iterator[Problem]:
    for one in (one for one in lost if one.may_be_a_letter):
        effect = f"splits words in {one.splits} places" if one.splits else "is dropped from words"
        setting = f"keep: {json.dumps(normaliser.keep + one.sign, ensure_ascii=False)}"
        yield Problem(
            False,
            f"{one.sign!r} ({sign_name(one.sign)}) {effect}, as in {one.example[:40]!r}; "
            f"if it is part of the spelling, put it in text.keep, with {setting}",
            one.utterance.source,
            one.utterance.line,
        )


def sign_name(sign: str) -> str:
    unnamed = {"Cc": "(control)", "Co": "(private use)"}.get(unicodedata.category(sign))
    return f"U+{ord(sign):04X} {unicodedata.name(sign, unnamed or '(unassigned)')}"
