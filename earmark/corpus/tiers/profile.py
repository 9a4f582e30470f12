"""What a body of text is like: its variety, words, letters and language."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from statistics import median

from earmark.corpus.text import TAGS, Normaliser
from earmark.corpus.tiers.tier import Interval, Role

_MOST_SAMPLED = 600  # intervals
_ENOUGH_WORDS = 8
_FEW_LABELS = 3
_SPEAKABLE = (1.5, 35)  # letters a second
_NORMALISER = Normaliser()

# The languages that fieldworkers translate into, by their commonest words. Those of one or two
# letters are left out, as any language has them.
_COMMON_WORDS = {
    "English": "the and that this with was were are you they she his her their them have has not "
    "for from what who when there then will said is of to it yes",
    "French": "les des une est que qui dans pour pas sur avec elle ils nous vous mais c'est dit "
    "sont son aux alors du et",
    "Spanish": "los las una que con por para del está pero como muy cuando dijo ella hay fue el",
    "Portuguese": "uma que com não para por dos das está ele ela mas muito quando foi você disse",
    "German": "der die das und ist nicht ein eine ich sie mit den auf für dem war hat dann",
    "Russian": "что это она они как был была было его потом так там когда тот вот уже говорит и в",
    "Indonesian": "yang dan itu tidak dengan untuk ini saya dari mereka sudah akan pada adalah",
}
_COMMON = {language: set(words.split()) for language, words in _COMMON_WORDS.items()}
_EVENT = re.compile(
    r"(noise|noisy|cough|laugh|breath|silen|pause|music|sneez|click|background|overlap|bark)\w*"
    r"|sil|bruit|rires?|ruido|risas?"
)
_BACKCHANNEL = re.compile(
    r"(?=..)[aeouə]?h?[mn]{1,4}-?h?m{0,4}|[aeouə]{1,3}h[-aeouhm]{0,5}|huh|ye[sa]h?|ok(ay)?|oui|sí"
)
_NAME_CODE = re.compile(r"(sp(k|eaker)?|s|p|loc)[ _#-]?\d{1,2}|speaker[ _-]?[a-z]|[a-z]", re.I)
_GLOSS = re.compile(r"[-.=:]\d?[A-Z]{2,}|\d(SG|PL|sg|pl)|^[A-Z]{2,}[-.=]")
_BOUND_MORPHEME = re.compile(r"(^|\s)[-=]\w|\w[-=](\s|$)")


def is_name_code(name: str) -> bool:
    """Whether a speaker's name only counts the speakers in one file, as `S1` and `B` do."""
    return bool(_NAME_CODE.fullmatch(name))


class Profile:
    def __init__(self, files: Sequence[Sequence[Interval]]):
        self._files = files
        intervals = [one for own in files for one in own]
        self.size = len(intervals)
        self._intervals = intervals[:: self.size // _MOST_SAMPLED + 1]
        self._texts = [one.text[:2000] for one in self._intervals]

    @classmethod
    def of_texts(cls, texts: Sequence[str]) -> "Profile":
        return cls([[Interval(0, 0, text, None) for text in texts if text]])

    @cached_property
    def _sentences(self) -> list[list[str]]:
        return [[w for w in words if w not in TAGS] for words in _NORMALISER.sentences(self._texts)]

    @cached_property
    def words(self) -> Counter[str]:
        return Counter(word for words in self._sentences for word in words)

    @property
    def words_each(self) -> float:
        return self.words.total() / max(1, len(self._texts))

    @cached_property
    def variety(self) -> float:
        """The share of texts that are new in their file, as files may share their prompts."""
        if len(labels := set(self._texts)) <= _FEW_LABELS and self.words_each < 2:
            return len(labels) / max(1, self.size)
        return sum(len({one.text for one in own}) for own in self._files) / max(1, self.size)

    @cached_property
    def _letter_pairs(self) -> Counter[tuple[str, str]]:
        return Counter(pair for word in self.words for pair in pairwise(f" {word} "))

    @cached_property
    def script(self) -> str:
        letters = (sign for word in self.words for sign in word if sign.isalpha())
        scripts = Counter(unicodedata.name(sign, "").partition(" ")[0] for sign in letters)
        return max(scripts, key=scripts.__getitem__, default="")

    @cached_property
    def wider_language(self) -> str | None:
        """The language of wider communication that it is in, if it plainly is in one."""
        total = self.words.total()
        for language, common in sorted(_COMMON.items(), key=lambda pair: -self._count(pair[1])):
            if len(common & self.words.keys()) >= 3 and self._count(common) >= 0.13 * total:
                return language
        return None

    def _count(self, words: set[str]) -> int:
        return sum(self.words[word] for word in words)

    @cached_property
    def is_speakable(self) -> bool:
        rates = [
            len("".join(words)) / (one.end - one.start)
            for one, words in zip(self._intervals, self._sentences, strict=True)
            if one.end > one.start and words
        ]
        return not rates or _SPEAKABLE[0] <= median(rates) <= _SPEAKABLE[1]

    @property
    def is_backchannel(self) -> bool:
        replies = [all(map(_BACKCHANNEL.fullmatch, words)) for words in self._sentences if words]
        return self._share(replies) >= 0.5

    @cached_property
    def is_events(self) -> bool:
        events = [all(map(_EVENT.fullmatch, words)) for words in self._sentences if words]
        return not events or self._share(events) > 0.6

    @property
    def is_repetitive(self) -> bool:
        return self.size >= 4 and self.variety <= 0.5 and self.words_each <= 4

    @cached_property
    def is_numbering(self) -> bool:
        bare = {re.sub(r"\d+", "", text) for text in self._texts}
        numbered = self._share([bool(re.search(r"\d\W*$|^\d", text)) for text in self._texts])
        return numbered > 0.9 and (bare <= {"", "."} or len(bare) <= len(set(self._texts)) / 3)

    @cached_property
    def looks_like(self) -> Role | None:
        """What the text's shape gives away, if it is not running speech."""
        if self.is_numbering:
            return Role.NUMBERS
        if self.is_events:
            return Role.LABELS
        if self.is_backchannel:
            return None
        if self.size >= 3 and self._share([bool(_GLOSS.search(t)) for t in self._texts]) > 0.5:
            return Role.GLOSSES
        bound = sum(len(_BOUND_MORPHEME.findall(text)) for text in self._texts)
        if self.size >= 3 and bound > 0.25 * self.words.total():
            return Role.MORPHEMES
        brief = [len(one.text) <= 3 and 0 < one.end - one.start < 0.3 for one in self._intervals]
        if self.size >= 3 and self._share(brief) > 0.8:
            return Role.PHONES
        return Role.LABELS if self.is_repetitive else None

    def _share(self, answers: Sequence[bool]) -> float:
        return sum(answers) / max(1, len(answers))

    def share_known_to(self, other: "Profile") -> float:
        """The share of its running words that the other has too."""
        known = sum(count for word, count in self.words.items() if word in other.words)
        return known / max(1, self.words.total())

    def likeness_to(self, other: "Profile") -> float:
        """The cosine between their counts of letter pairs."""
        own, others = self._letter_pairs, other._letter_pairs
        norms = math.hypot(*own.values()) * math.hypot(*others.values())
        return sum(count * others[pair] for pair, count in own.items()) / (norms or 1)

    def is_foreign_to(self, other: "Profile") -> bool:
        if self.words.total() < _ENOUGH_WORDS or self.share_known_to(other) > 0.4:
            return False
        if self.script != other.script or self.wider_language != other.wider_language:
            return True
        return self.share_known_to(other) < 0.1 and self.likeness_to(other) < 0.35

    def resembles(self, other: "Profile") -> bool:
        alike = self.share_known_to(other) >= 0.15 or self.likeness_to(other) >= 0.4
        return alike and not self.is_foreign_to(other)
