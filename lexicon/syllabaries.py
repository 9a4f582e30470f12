"""Syllable signs and Hangul, split into their consonants and vowels."""

import regex

from lexicon.graphemes import Grapheme, Role, make_unit
from lexicon.names import Name, has, name_of

_SYLLABARIES = {"ethiopic", "hiragana", "katakana", "cherokee", "canadian", "vai", "yi"}
# Cherokee spells a vowel as V, and Yi one as Y.
_SYLLABLE = regex.compile(r"([^aeiou]*)([aeiou]+)([^aeiou]*)|([^aeiou]*)([vy])([rtxp]*)")
_NAMED_ONSETS = {"glottal", "pharyngeal"}


def read_syllabic(character: str) -> Grapheme | None:
    """The character's grapheme, or None if it is no letter of Hangul or a syllabary."""
    if not has(character, "Lo", "Cased_Letter") or has(character, "Default_Ignorable_Code_Point"):
        return None
    name = name_of(character)
    if name.script == "hangul":
        return _jamo(name)
    return _syllable(name) if name.script in _SYLLABARIES else None


def _jamo(name: Name) -> Grapheme:
    place, letters = name.words[0], name.words[-1]
    if (place, letters) == ("choseong", "ieung"):
        return Grapheme(Role.FORWARD_MARK, tag="no-onset")
    units = []
    for letter in letters.split("-"):
        root = letter.removeprefix("ssang")
        tags = ["tense" if root != letter else "", "final" if place == "jongseong" else ""]
        units.append(make_unit(root, name.script, tags))
    return Grapheme(Role.LETTER, tuple(units))


def _syllable(name: Name) -> Grapheme:
    # Hiragana and katakana are two hands for the same sounds.
    script = "kana" if name.script in ("hiragana", "katakana") else name.script
    *qualifiers, syllable = name.words
    match = _SYLLABLE.fullmatch(syllable)
    if not match or "final" in qualifiers or name.words == ("small", "tu"):
        return Grapheme(Role.LETTER, (make_unit(syllable, script, qualifiers),))
    onset, vowel, coda = (part for part in match.groups() if part is not None)
    consonants = [word for word in qualifiers if word in _NAMED_ONSETS]
    consonants += [onset[:-1], "w"] if onset.endswith("w") else [onset]
    tags = [word for word in qualifiers if word not in _NAMED_ONSETS] + list(name.additions)
    if script == "yi" and coda:  # Yi's last letter spells the tone
        tags, coda = [*tags, f"tone-{coda}"], ""
    units = [make_unit(root, script) for root in consonants if root]
    units.append(make_unit(vowel, script, tags))
    if coda:
        units.append(make_unit(coda, script))
    return Grapheme(Role.LETTER, tuple(units))
