"""What a character's Unicode name and properties say about it."""

import unicodedata
from dataclasses import dataclass
from functools import cache

import regex

# Words that name the kind of character, which tells nothing of its sound.
_FILLER = regex.compile(
    r"\b(?:(?:SMALL|CAPITAL) (?=LETTER|LIGATURE)|MTAVRULI|LETTER|LIGATURE|CHARACTER|SYLLABLE"
    r"|SYLLABICS|COMBINING|ACCENT|POINT|SIGN|MARK|INDEPENDENT|VOWEL|CONSONANT|SARA)\b"
)
_LONGEST_SCRIPT_NAME = 3


@dataclass(frozen=True)
class Name:
    """`CYRILLIC SMALL LETTER BARRED O WITH DIAERESIS` in its three parts, in lower case."""

    script: str  # empty for characters that many scripts share
    words: tuple[str, ...]  # never empty
    additions: tuple[str, ...]  # what follows WITH

    @property
    def label(self) -> str:
        return "-".join((*self.words, *self.additions))


@cache
def name_of(character: str) -> Name:
    name = unicodedata.name(character, "")
    if name.startswith("CJK "):
        return Name("han", (character,), ())
    if not name:
        return Name("", (character,), ())
    script = _script_prefix(character, name)
    head, _, tail = name.removeprefix(script).partition(" WITH ")
    words = _FILLER.sub("", head).lower().split() or head.lower().split() or [character]
    additions = [part.replace(" ", "-") for part in tail.lower().split(" and ") if part]
    return Name(script.lower().replace(" ", "-"), tuple(words), tuple(additions))


def has(character: str, *properties: str) -> bool:
    """Whether the character has any of these Unicode properties, such as `InSC=Virama`."""
    return any(regex.match(rf"\p{{{name}}}", character) for name in properties)


def _script_prefix(character: str, name: str) -> str:
    if has(character, "Script=Common", "Script=Inherited"):
        # Arabic's vowel marks are shared with other scripts, but bear its name.
        return "ARABIC" if name.startswith("ARABIC ") else ""
    words = name.split()
    for length in range(_LONGEST_SCRIPT_NAME, 1, -1):
        if _is_script(prefix := " ".join(words[:length])):
            return prefix
    return words[0]


@cache
def _is_script(name: str) -> bool:
    try:
        regex.compile(rf"\p{{Script={name}}}")
    except regex.error:
        return False
    return True
