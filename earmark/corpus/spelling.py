"""Warnings about characters in transcripts that are unlikely to be what their author meant."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from earmark.corpus.problems import Problem
from earmark.corpus.text import TAGS, Normaliser
from earmark.corpus.utterance import Utterance

_STRAY_SCRIPT_SHARE = 0.002  # of all letters; real orthographies do borrow, as Mboshi does ε
_SPOKEN_PUNCTUATION = "%&@#§"
_QUIET_SYMBOLS = "<>~|"  # of tags and transcription conventions


def spelling_warnings(
    transcripts: Sequence[tuple[Utterance, list[str]]], normaliser: Normaliser
) -> Iterator[Problem]:
    """One warning for digits and one for each stray character, at the first place it occurs."""
    letters = Counter(
        "".join(word for _, words in transcripts for word in words if word not in TAGS)
    )
    scripts: Counter[str] = Counter()
    for letter, count in letters.items():
        scripts[_script(letter)] += count
    rare = {
        name for name, count in scripts.items() if count < _STRAY_SCRIPT_SHARE * letters.total()
    }

    places = defaultdict(list)
    for utterance, _ in transcripts:
        for sign in set(unicodedata.normalize("NFC", utterance.text or "")):
            places["0" if sign.isdecimal() else sign].append(utterance)
    for sign, utterances in sorted(places.items()):
        if sign not in normaliser.keep and (
            cause := _fault(sign, rare - {""}, letters, normaliser)
        ):
            utterances = list(dict.fromkeys(utterances))
            first = utterances[0]
            yield Problem(False, cause + _elsewhere(utterances), first.source, first.line)


def _fault(
    sign: str, rare_scripts: set[str], letters: Counter[str], normaliser: Normaliser
) -> str | None:
    category = unicodedata.category(sign)
    name = f"U+{ord(sign):04X} {unicodedata.name(sign, 'without a name')}"
    if sign.isdecimal():
        return "the text has digits, which are modelled as letters; spell numbers out"
    if sign == "\ufffd":
        return f"stray character {name}: the text was once read in the wrong encoding"
    if category in ("Cc", "Co", "Cn") and not sign.isspace():
        return f"stray character {name}"
    if _script(sign) in rare_scripts and (sign in letters or sign.lower() in letters):
        return f"stray character {name}: hardly any other letters are of its script"
    is_symbol = category.startswith("S") or sign in _SPOKEN_PUNCTUATION
    if is_symbol and sign not in _QUIET_SYMBOLS and len(normaliser.words(f"a{sign}a")) > 1:
        return f"stray character {name} is dropped; spell it out if it is spoken"
    return None


def _script(sign: str) -> str:
    """The first word of a letter's Unicode name, which is its script's."""
    if unicodedata.category(sign) not in ("Ll", "Lu", "Lo"):
        return ""
    return unicodedata.name(sign, "").partition(" ")[0]


def _elsewhere(utterances: list[Utterance], shown: int = 5) -> str:
    first, *others = utterances
    if not others:
        return ""
    places = [
        f"line {other.line}"
        if other.source == first.source and other.line
        else f"{(other.source or other.audio).name}:{other.line or 1}"
        for other in others[:shown]
    ]
    more = f" and {len(others) - shown} more" if len(others) > shown else ""
    return f" (also {', '.join(places)}{more})"
