"""Letters and marks of alphabets and abjads."""

import unicodedata

import regex

from lexicon.graphemes import Grapheme, Role, sounding
from lexicon.names import Name, has, name_of

_APOSTROPHES = "'’‘`ʼʻʹʽ՚׳"
_UNSPOKEN = ("Punctuation", "Separator", "Control", "Format", "Default_Ignorable_Code_Point")
_TATWEEL = "\u0640"
_LENGTH_MARKS = "ːー"
_SOFT_AND_HARD_SIGNS = {("soft",), ("hard",)}
_ARABIC_VOWELS = {"fatha": "a", "kasra": "i", "damma": "u"}
# Unicode calls vowel points alphabetic, and these marks too, which have no sound of their own.
_SILENT_POINTS = regex.compile(
    "shadda|sukun|hamza|maddah|dagesh|shin-dot|sin-dot|rafe|meteg|sheva|small|ypogegrammeni"
)
# BE, EL and KA are b, l and k, as in other scripts.
_CYRILLIC_CONSONANT = regex.compile(r"e([^aeiouy])|(?!schwa)([^aeiouy]+)[ae]")


def read_alphabetic(character: str) -> Grapheme:
    """The grapheme of any character that no abugida or syllabary claims."""
    name = name_of(character)
    category = unicodedata.category(character)
    if character in _APOSTROPHES:
        return Grapheme(Role.LETTER_MARK, tag="apostrophe")
    if character in _LENGTH_MARKS:
        return Grapheme(Role.LETTER_MARK, tag="long")
    if character == _TATWEEL or has(character, *_UNSPOKEN):
        return Grapheme(Role.SILENT)
    if category == "Nd":
        return sounding(Role.LETTER, str(unicodedata.digit(character)), "", ["digit"])
    if category[0] == "M":
        return _mark(character, name)
    if category == "Sk" or (category == "Lm" and has(character, "Diacritic")):
        return Grapheme(Role.LETTER_MARK, tag=name.label)
    if name.script == "cyrillic" and name.words in _SOFT_AND_HARD_SIGNS and not name.additions:
        return Grapheme(Role.LETTER_MARK, tag=f"{name.label}-sign")
    return _letter(character, name)


def _mark(character: str, name: Name) -> Grapheme:
    if name.script and has(character, "Alphabetic") and not _SILENT_POINTS.search(name.label):
        return sounding(Role.VOWEL_POINT, _ARABIC_VOWELS.get(name.label, name.label), name.script)
    return Grapheme(Role.LETTER_MARK, tag=name.label)


def _letter(character: str, name: Name) -> Grapheme:
    """In OPEN E and TEH MARBUTA, the root is the word that alone names a letter of the script."""
    kind = unicodedata.name(character, "").partition(" LETTER ")[0]
    bases = [word for word in name.words if _exists(f"{kind} LETTER {word}")]
    root = bases[-1] if bases else "-".join(name.words)
    tags = [word for word in name.words if word != root] if bases else []
    if name.script == "cyrillic" and (match := _CYRILLIC_CONSONANT.fullmatch(root)):
        root = match[1] or match[2]
    return sounding(Role.LETTER, root, name.script, [*tags, *name.additions])


def _exists(name: str) -> bool:
    try:
        unicodedata.lookup(name)
    except KeyError:
        return False
    return True
