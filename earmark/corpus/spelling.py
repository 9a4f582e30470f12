"""Warnings about characters in transcripts that are unlikely to be what their author meant."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from earmark.corpus.problems import Problem
from earmark.corpus.punctuation import keep_warnings, lost_signs, sign_name
from earmark.corpus.text import TAGS, Normaliser
from earmark.corpus.utterance import Utterance

_STRAY_SCRIPT_SHARE = 0.002  # of all letters; real orthographies do borrow, as Mboshi does ε
_SPOKEN_PUNCTUATION = "%&@#§"
_QUIET_SYMBOLS = "<>~|"  # of tags and transcription conventions
_SHOWN = 5  # characters or places in one warning

Transcripts = Sequence[tuple[Utterance, list[str]]]


def spelling_warnings(transcripts: Transcripts, normaliser: Normaliser) -> Iterator[Problem]:
    """One warning for each kind of fault, at the first place where it occurs."""
    raw = [set(unicodedata.normalize("NFC", one.text or "")) for one, _ in transcripts]
    spoken = ["".join(word for word in words if word not in TAGS) for _, words in transcripts]
    faults = {sign: _fault(sign, normaliser) for sign in set().union(*raw)}
    lost = lost_signs([one for one, _ in transcripts], normaliser)
    yield from keep_warnings(lost, normaliser)
    faults |= {one.sign: None for one in lost if one.may_be_a_letter}
    strays = _stray_letters(Counter("".join(spoken)))

    places = defaultdict(list)
    for (utterance, _), signs, letters in zip(transcripts, raw, spoken, strict=True):
        causes = {faults[sign] for sign in signs} | {strays.get(letter) for letter in set(letters)}
        for cause in sorted(filter(None, causes)):
            places[cause].append(utterance)
    for cause, (first, *others) in places.items():
        yield Problem(False, cause + _elsewhere(first, others), first.source, first.line)


def _fault(sign: str, normaliser: Normaliser) -> str | None:
    category = unicodedata.category(sign)
    if sign in normaliser.keep or sign.isspace():
        return None
    if sign.isdecimal():
        return "the text has digits, which are modelled as letters; spell numbers out"
    if sign == "\ufffd":
        return f"stray character {sign_name(sign)}: the text was once read in the wrong encoding"
    if category in ("Cc", "Co", "Cn"):
        return f"stray character {sign_name(sign)}"
    is_symbol = category.startswith("S") or sign in _SPOKEN_PUNCTUATION
    if is_symbol and sign not in _QUIET_SYMBOLS and len(normaliser.words(f"a{sign}a")) > 1:
        return f"stray character {sign_name(sign)} is dropped; spell it out if it is spoken"
    return None


def _stray_letters(counts: Counter[str]) -> dict[str, str]:
    """A warning for each letter of a script that the corpus hardly uses, such as a look-alike."""
    scripts = defaultdict(list)
    for letter in sorted(counts):
        if unicodedata.category(letter) in ("Ll", "Lu", "Lo"):
            # The first word of a letter's name is its script's.
            scripts[unicodedata.name(letter, "").partition(" ")[0]].append(letter)
    warnings: dict[str, str] = {}
    for letters in scripts.values():
        if sum(counts[letter] for letter in letters) < _STRAY_SCRIPT_SHARE * counts.total():
            names = _some([sign_name(letter) for letter in letters])
            warnings |= dict.fromkeys(letters, f"stray letters of another script: {names}")
    return warnings


def _elsewhere(first: Utterance, others: list[Utterance]) -> str:
    places = [
        f"line {other.line}"
        if other.source == first.source and other.line
        else f"{(other.source or other.audio).name}:{other.line or 1}"
        for other in others
    ]
    return f" (also {_some(places)})" if places else ""


def _some(items: list[str]) -> str:
    more = f" and {len(items) - _SHOWN} more" if len(items) > _SHOWN else ""
    return ", ".join(items[:_SHOWN]) + more
