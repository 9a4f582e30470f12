"""The one normalisation that transcripts, extra text and keywords all go through."""

import sys
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain, filterfalse
from typing import NamedTuple

import regex

TAGS = frozenset({"<noise>", "<v-noise>", "<unk>", "<silence>"})

_TAG_NAMES = {
    "<silence>": "silence sil no-speech pause",
    "<v-noise>": "v-noise vocalized-noise vocalised-noise spoken-noise spn vns breath cough coughs "
    "laugh laughs laughter laughing lipsmack smack sigh sighs sneeze throat hes hesitation",
    "<noise>": "noise nsn click ring dtmf int music",
    "<unk>": "unk oov unknown foreign overlap prompt untranscribed unintelligible inaudible "
    "unclear xxx",
    "": "sta male-to-female female-to-male s eps",
}
_TAG_OF = {name: tag for tag, names in _TAG_NAMES.items() for name in names.split()}
_BRACKETED = regex.compile(r"(<[^<>\s]+>|\[[^\[\]]+\]|\{[^{}]+\}|\(\(\s*\)\))")
_MAY_SPAN_TOKENS = regex.compile(r"[\[{(\uff3b\uff5b\uff08]")
_LONGEST_NOTE = 3  # words; a longer stretch in square brackets is taken for speech

_APOSTROPHES = "’‘‛ʼʻ`´′׳Ꞌꞌ"
_HYPHENS = "‐‑־"
# Arabic's stretching stroke, Armenian's intonation signs (written inside words), emoji selectors.
_DECORATIONS = "\u0640\u055b\u055c\u055e\ufe0e\ufe0f"
# Unicode files tone letters and some length marks as symbols; field fonts use private codes.
_LETTER = r"\p{L}\p{M}\p{N}\p{Co}\u02c2-\u02ff\ua700-\ua721\ua789\ua78a"
_JOINERS = "_·״\u200c\u200d\u180e"  # part of a word only between its letters
_INVISIBLE = regex.compile(r"(?![\u200b-\u200d\u180e])\p{Cf}")
_PRESENTATION_FORMS = regex.compile(r"[\ufb00-\ufdff\ufe70-\ufefc\uff01-\uff9f]+")


class Loss(NamedTuple):
    sign: str
    splits: bool  # it stands between letters, which so become two words
    token: str


@dataclass(frozen=True)
class Normaliser:
    lowercase: bool = True
    dotless_i: bool = False  # I lowers to ı, as in Turkish and Azerbaijani
    split_hyphens: bool = False  # a hyphen separates words instead of joining their parts
    edge_apostrophes: bool = True  # one that starts or ends a word is a letter, not a quote
    bracketed_noise: bool = True  # an unknown [note] or <tag> is a noise, not spoken words
    keep: str = ""  # punctuation or symbols that this orthography uses as letters

    def words(self, text: str) -> list[str]:
        """The words and noise tags of a text. Normalising them again changes nothing."""
        words: list[str] = []
        for position, piece in enumerate(_BRACKETED.split(self._unified(text))):
            tag = self._tag(piece) if position % 2 else None
            if tag is None:
                words += map(self._tidy, self._word.findall(piece))
            else:
                words.append(tag)
        return [word for word in words if word]

    def sentences(self, lines: Iterable[str]) -> Iterator[list[str]]:
        """`words` of each line. Each distinct token is normalised once, and stored once."""
        of_token = cache(self.words)
        for line in lines:
            if _MAY_SPAN_TOKENS.search(line):
                yield list(map(sys.intern, self.words(line)))
            else:
                yield list(chain.from_iterable(map(of_token, line.split())))

    def losses(self, text: str) -> Iterator[Loss]:
        """Each sign that `words` drops, other than the brackets of tags."""
        yield from (Loss(sign, False, text) for sign in _INVISIBLE.findall(text))
        for position, piece in enumerate(_BRACKETED.split(self._unified(text))):
            if position % 2 and self._tag(piece) is not None:
                continue
            for token in filterfalse(str.isalpha, piece.split()):
                gaps = self._word.split(token)
                for at, gap in enumerate(gaps):
                    yield from (Loss(sign, 0 < at < len(gaps) - 1, token) for sign in gap)

    def _unified(self, text: str) -> str:
        text = _PRESENTATION_FORMS.sub(lambda run: unicodedata.normalize("NFKC", run[0]), text)
        return _nfc(_nfc(_INVISIBLE.sub("", text)).translate(self._replacements))

    def _tag(self, bracketed: str) -> str | None:
        """The tag that this stands for, "" if it vanishes, or None if it is ordinary text."""
        if bracketed.startswith("(("):
            return "<unk>"
        parts = bracketed[1:-1].lower().replace("_", " ").split()
        name = "-".join(parts)
        if (
            bracketed.startswith("</") and name.isascii()
        ):  # the end of a sentence, or of some markup
            return ""
        if name in _TAG_OF:
            return _TAG_OF[name]
        if not self.bracketed_noise:
            return None
        is_note = bracketed[0] == "[" and len(parts) <= _LONGEST_NOTE
        is_tag = bracketed[0] == "<" and name.isascii()
        return "<noise>" if is_note or is_tag else None

    def _tidy(self, word: str) -> str:
        quoted = word.startswith("'") and word.endswith("'")
        if (quoted or not self.edge_apostrophes) and "'" not in self.keep:
            word = word.strip("'")
        if self.lowercase:
            # Python's own lowering of İ adds a second dot, which nobody types.
            word = (word.replace("I", "ı") if self.dotless_i else word).replace("İ", "i").lower()
        return _nfc(word)

    @cached_property
    def _replacements(self) -> dict[int, str]:
        replacements = {
            **dict.fromkeys(_APOSTROPHES, "'"),
            **dict.fromkeys(_HYPHENS, "-"),
            **dict.fromkeys(_DECORATIONS, ""),
        }
        return {ord(old): new for old, new in replacements.items() if old not in self.keep}

    @cached_property
    def _word(self) -> regex.Pattern[str]:
        # Kaldi reserves names that start with # or <, so those are never letters.
        kept = "".join(
            regex.escape(sign) for sign in "".join(self.keep.split()) if sign not in "#<"
        )
        letters = f"[{_LETTER}{kept}]+"
        joiner = f"[{_JOINERS}{'' if self.split_hyphens else '-'}]"
        between = f"(?:'*{joiner}[\u200c\u200d]*'*|'+)"
        return regex.compile(f"'*{letters}(?:{between}{letters})*'*")


def _nfc(text: str) -> str:
    return unicodedata.normalize("NFC", text)
