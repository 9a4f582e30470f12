"""Letters and signs of the Brahmic scripts, by their Indic syllabic category."""

from collections.abc import Sequence

import regex

from lexicon.graphemes import Grapheme, Role, make_unit, sounding
from lexicon.names import Name, has, name_of

# These write neither a virama in clusters nor one on finals, so a bare consonant tells nothing.
_UNMARKED_CLUSTERS = {"thai", "lao", "tibetan", "tai-le", "tai-viet", "new-tai-lue", "phags-pa"}
_CONSONANT_NAME = regex.compile(r"([^aeiou]+)([ao])")
_ASPIRATE = regex.compile(r"(k|g|c|j|tt?|dd?|p|b)h")
_VOWEL_NAME = regex.compile(r"q?([aeiouy]+)")
_SOUND_OF_SIGN = {
    # Sinhala names its vowel signs after their shapes.
    **{"ා": "aa", "ැ": "ae", "ෑ": "aee", "ි": "i", "ී": "ii", "ු": "u", "ූ": "uu", "ෘ": "iru"},
    **{"ෲ": "iruu", "ෙ": "e", "ේ": "ee", "ෛ": "ai", "ො": "o", "ෝ": "oo", "ෞ": "au"},
    **{"ෟ": "ilu", "ෳ": "iluu"},
    **{"ั": "a", "ັ": "a", "ົ": "o"},  # Thai's and Lao's vowels of closed syllables
}
# Unicode files Thai's shortener as a vowel and Myanmar's high tone as a visarga.
_SILENT_DESPITE_CATEGORY = "็း"

# A Thai or Lao vowel that is written before its consonant or cluster but spoken after it.
_PREPOSED_VOWEL = regex.compile(
    r"(\p{Logical_Order_Exception})"
    r"((?:[กขคตปผพ][รลว]|ห[งญนมยรลว]|ຫ[ງຍນມລວ])(?=.)|\p{InSC=Consonant}ຼ?)"
)
# Compatibility normalisation spells Thai's and Lao's AM as its nasal and then its vowel.
_SPLIT_AM = regex.compile("([ํໍ])([าາ])")


def in_spoken_order(text: str) -> str:
    return _SPLIT_AM.sub(r"\2\1", _PREPOSED_VOWEL.sub(r"\2\1", text))


def is_vowel(character: str) -> bool:
    return _is(character, "Vowel", "Vowel_Dependent", "Vowel_Independent")


def read_brahmic(character: str) -> Grapheme | None:
    """The character's grapheme, or None if it is no part of an abugida's syllable."""
    name = name_of(character)
    if name.words == ("om",):
        return Grapheme(Role.LETTER, tuple(make_unit(root, name.script) for root in "om"))
    if character in _SILENT_DESPITE_CATEGORY:
        return Grapheme(Role.VOWEL_MARK, tag=name.label)
    if is_vowel(character):
        role = Role.VOWEL_LETTER if _is(character, "Vowel_Independent") else Role.VOWEL_SIGN
        return _vowel(role, character, name)
    if _is(character, "Consonant", "Consonant_With_Stacker"):
        return _consonant(Role.CONSONANT, name)
    if _is(character, "Consonant_Subjoined", "Consonant_Medial"):
        return _consonant(Role.SUBJOINED, name)
    if _is(character, "Consonant_Dead", "Consonant_Final", "Consonant_Preceding_Repha"):
        return _consonant(Role.LETTER, name)
    if _is(character, "Virama", "Pure_Killer", "Invisible_Stacker"):
        return Grapheme(Role.VIRAMA)
    if _is(character, "Visarga"):
        return sounding(Role.LETTER, "visarga", name.script)
    if _is(character, "Bindu"):
        if "candra" in name.label or "ldan" in name.label:
            return Grapheme(Role.VOWEL_MARK, tag="nasal")
        return sounding(Role.LETTER, "m", name.script, [name.label])
    if _is(character, "Tone_Mark", "Tone_Letter", "Cantillation_Mark", "Avagraha"):
        return Grapheme(Role.VOWEL_MARK, tag=name.label)
    if _is(character, "Gemination_Mark"):
        return Grapheme(Role.FORWARD_MARK, tag="geminate")
    if has(character, "Mark") and not _is(character, "Other"):
        return Grapheme(Role.LETTER_MARK, tag=name.label)
    return None


def _consonant(role: Role, name: Name) -> Grapheme:
    words = _sound_words(name)
    root, tags = _pick(words, _CONSONANT_NAME)
    if match := _CONSONANT_NAME.fullmatch(root):
        root = match[1]
        if match[2] == "o" and name.script == "khmer":
            tags.append("o-series")
    elif _VOWEL_NAME.fullmatch(root):
        tags.append("carrier")
    if match := _ASPIRATE.fullmatch(root):
        root, tags = match[1], ["aspirated", *tags]
    if name.script in _UNMARKED_CLUSTERS:
        role = Role.LETTER
    return sounding(role, root, name.script, [*tags, *name.additions])


def _vowel(role: Role, character: str, name: Name) -> Grapheme:
    words = [_SOUND_OF_SIGN[character]] if character in _SOUND_OF_SIGN else _sound_words(name)
    root, tags = _pick(words, _VOWEL_NAME)
    if match := _VOWEL_NAME.fullmatch(root):
        root = match[1]
    if len(root) > 1 and root[-1] == root[-2]:
        root, tags = root[:-1], [*tags, "long"]
    return sounding(role, root, name.script, [*tags, *name.additions])


def _sound_words(name: Name) -> list[str]:
    """Without the ending that Sinhala gives to every letter's name."""
    return [word.removesuffix("yanna") or word for word in name.words]


def _pick(words: Sequence[str], sound: regex.Pattern[str]) -> tuple[str, list[str]]:
    """The first word that spells a sound, or else the last word; and the other words."""
    index = next((i for i, word in enumerate(words) if sound.fullmatch(word)), len(words) - 1)
    return words[index], [*words[:index], *words[index + 1 :]]


def _is(character: str, *categories: str) -> bool:
    return has(character, *(f"InSC={category}" for category in categories))
