"""Phonetic lexicons that users bring: Kaldi's, Babel's, and tables of word and pronunciation."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from lexicon.entries import SPECIAL_WORDS, Lexicon, Pronunciation, Unit
from lexicon.errors import LexiconError

_log = logging.getLogger(__name__)

_FORMS = ("auto", "kaldi", "babel")
_SYLLABLE_BREAKS = (".", "#")
_STRESS = {'"': "stress", "%": "secondary-stress", "ˈ": "stress", "ˌ": "secondary-stress"}
_COMMENT = re.compile(r"#(\s|$)|;;;")
_PROBABILITY = re.compile(r"\d*[.,]\d+(e-?\d+)?|\d+e-\d+|1\.?", re.IGNORECASE)
_TONE = re.compile(r"_(\w+)")
_PHONE_TAG = re.compile(r'(.+)_(\d+|[FR"%])')
_ARPABET_VOWEL = re.compile(r"([AEIOU][A-Z])([012])")
_ARPABET_STRESS = {"0": (), "1": ("stress",), "2": ("secondary-stress",)}

_Row = tuple[int, list[str]]  # a line's number and its tab-separated fields


def parse_supplied(
    lines: Iterable[str], form: str = "auto", romanized: bool | None = None
) -> Lexicon:
    """Read a lexicon. `romanized` says whether a Babel lexicon's second column is a spelling.

    A tab after the first separates syllables in Kaldi's form and pronunciations in Babel's.
    """
    if form not in _FORMS:
        raise LexiconError(f"unknown lexicon form {form!r}; choose from {', '.join(_FORMS)}")
    rows = _rows(lines)
    if form == "auto":
        form = "babel" if romanized or _looks_like_babel(rows) else "kaldi"
    entries = _babel_entries(rows, romanized) if form == "babel" else _kaldi_entries(rows)
    lexicon: Lexicon = {}
    for number, word, texts in entries:
        if not texts:
            raise LexiconError(f"{word!r} has no pronunciation", number)
        known = lexicon.setdefault(word, [])
        for text in texts:
            pronunciation = _pronunciation(word, text, number)
            if pronunciation not in known:
                known.append(pronunciation)
    return _with_syllables_throughout(lexicon)


def _rows(lines: Iterable[str]) -> list[_Row]:
    rows, blanks = [], []
    for number, line in enumerate(lines, 1):
        fields = [field.strip() for field in line.split("\t") if field.strip()]
        if not fields or _COMMENT.match(line):
            continue
        if line.startswith("\t"):
            raise LexiconError("the line starts with a tab where its word should be", number)
        # Published tables list words that nobody has transcribed yet.
        if "\t" in line and len(line.split()) == 1:
            blanks.append(number)
        else:
            rows.append((number, fields))
    if not rows:
        raise LexiconError("the lexicon has no pronunciations")
    if blanks:
        message = "lexicon: left out %d word(s) with an empty pronunciation, the first on line %d"
        _log.warning(message, len(blanks), blanks[0])
    return rows


def _looks_like_babel(rows: Sequence[_Row]) -> bool:
    mostly_tabbed = 2 * sum(len(fields) > 1 for _, fields in rows) > len(rows)
    if not mostly_tabbed or _has_probabilities([_split_word(fields)[1] for _, fields in rows]):
        return False
    tokens = {token for _, fields in rows for field in fields[1:] for token in field.split()}
    marked = any(token in _SYLLABLE_BREAKS or _syllable_tag(token) for token in tokens)
    return marked or _looks_romanized(rows)


def _looks_romanized(rows: Sequence[_Row]) -> bool:
    """Whether the second column holds whole words and a third holds the pronunciations."""
    entries = [fields for _, fields in rows if len(fields) > 1 and not fields[0].startswith("<")]
    spelt = sum(len(fields) > 2 and " " not in fields[1] for fields in entries)
    return spelt > 0.9 * len(entries)


def _babel_entries(
    rows: Sequence[_Row], romanized: bool | None
) -> Iterator[tuple[int, str, list[str]]]:
    first = 2 if (_looks_romanized(rows) if romanized is None else romanized) else 1
    columns = [(number, fields[0], fields[first:]) for number, fields in rows]
    phones = {phone for _, _, texts in columns if texts for phone in texts[0].split()}
    for number, word, texts in columns:
        # A later column of one token that is no phone is a label, such as a part of speech.
        others = [text for text in texts[1:] if " " in text or text in phones]
        yield number, word, texts[:1] + others


def _kaldi_entries(rows: Sequence[_Row]) -> Iterator[tuple[int, str, list[str]]]:
    entries = [(number, *_split_word(fields)) for number, fields in rows]
    weighted = _has_probabilities([fields for _, _, fields in entries])
    for number, word, fields in entries:
        if weighted and fields:
            probability, *phones = fields[0].split()
            if not (_PROBABILITY.fullmatch(probability) and 0 < _number(probability) <= 1):
                cause = f"expected a probability above 0 and at most 1, found {probability!r}"
                raise LexiconError(cause, number)
            fields = [" ".join(phones), *fields[1:]]
        text = " . ".join(field for field in fields if field)
        yield number, word, [text] if text else []


def _split_word(fields: Sequence[str]) -> tuple[str, list[str]]:
    """In Kaldi's form a space ends the word as a tab does."""
    word, *rest = fields[0].split(maxsplit=1)
    return word, [*rest, *fields[1:]]


def _has_probabilities(entries: Sequence[Sequence[str]]) -> bool:
    starts = [fields[0].split()[0] for fields in entries if fields]
    return 2 * sum(bool(_PROBABILITY.fullmatch(start)) for start in starts) > len(starts)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _pronunciation(word: str, text: str, line: int) -> Pronunciation:
    if word in SPECIAL_WORDS:
        return Pronunciation((SPECIAL_WORDS[word],))
    syllables: list[list[str]] = [[]]
    for token in text.split():
        if token in _SYLLABLE_BREAKS:
            syllables.append([])
        else:
            syllables[-1].append(token)
    units: list[Unit] = []
    starts = []
    for tokens in filter(None, syllables):
        tags = tuple(dict.fromkeys(filter(None, map(_syllable_tag, tokens))))
        phones = [_unit(token, tags) for token in tokens if not _syllable_tag(token)]
        if not phones:
            raise LexiconError(f"a syllable of {word!r} has stress or tone but no phones", line)
        starts.append(len(units))
        units += phones
    if not units:
        raise LexiconError(f"{word!r} has no pronunciation", line)
    return Pronunciation(tuple(units), tuple(starts))


@cache
def _syllable_tag(token: str) -> str | None:
    tone = _TONE.fullmatch(token)
    return f"tone-{tone[1]}" if tone else _STRESS.get(token)


@cache
def _unit(phone: str, tags: tuple[str, ...]) -> Unit:
    if match := _PHONE_TAG.fullmatch(phone):
        tag = _STRESS.get(match[2], f"tone-{match[2]}")
        return _unit(match[1], tags if tag in tags else (tag, *tags))
    if match := _ARPABET_VOWEL.fullmatch(phone):
        phone, tags = match[1], (*_ARPABET_STRESS[match[2]], *tags)
    return Unit(phone, tuple(sorted(set(tags))))


def _with_syllables_throughout(lexicon: Lexicon) -> Lexicon:
    """A word with no break is one syllable only in a lexicon that marks breaks at all."""
    if any(len(one.syllables) > 1 for entry in lexicon.values() for one in entry):
        return lexicon
    return {word: [Pronunciation(one.units) for one in entry] for word, entry in lexicon.items()}
