"""Tiers that render the same speech, and which of them is its transcript."""

from collections.abc import Callable
from typing import NamedTuple

from earmark.corpus.tiers.evidence import Evidence
from earmark.corpus.tiers.names import words_of
from earmark.corpus.tiers.tier import Role

_WIDER_LANGUAGES = {
    *("english", "en", "eng", "french", "fr", "fra", "francais", "anglais", "spanish", "es", "spa"),
    *("espanol", "castellano", "ingles", "portuguese", "pt", "por", "portugues", "german", "de"),
    *("deu", "deutsch", "russian", "ru", "rus", "русскии", "indonesian", "ind", "malay", "chinese"),
    *("mandarin", "zh", "cmn", "arabic", "hindi", "nepali", "swahili", "pisin", "tpi", "bislama"),
}


def are_rivals(one: Evidence, other: Evidence) -> bool:
    """Speakers take turns, whereas a translation covers the same times as its original."""
    related = one.root is other.root
    if one.speaker and other.speaker and one.speaker != other.speaker and not related:
        return False
    fewer, more = sorted((one.timeline, other.timeline), key=lambda line: len(line.intervals))
    if more.matches(fewer.intervals) >= 0.6:
        return True
    shorter, longer = sorted((fewer, more), key=lambda line: line.seconds)
    # Remarks within another's turns cover little of them, and one speaker cannot make them.
    same_speaker = related or (one.speaker and one.speaker == other.speaker)
    is_sizeable = same_speaker or shorter.seconds > 0.5 * longer.seconds
    return bool(is_sizeable) and longer.covers(shorter.intervals) > 0.8


def _in_wider_language(one: Evidence) -> bool:
    stated = {*words_of(one.name), *words_of(one.tier.language)[:1]} - set(words_of(one.speaker))
    return bool(one.profile.wider_language or (stated & _WIDER_LANGUAGES and one.profile.size > 2))


def _has_known_words(one: Evidence, other: Evidence) -> bool:
    shares = [each.profile.share_known_to(each.pool.undisputed) for each in (one, other)]
    return shares[0] > shares[1] + 0.25


def _is_plainer_name(one: Evidence, other: Evidence) -> bool:
    return one.role is Role.SPEECH and set(words_of(one.name)) < set(words_of(other.name))


class Ground(NamedTuple):
    """A reason to take the first of two tiers. One that is not `sure` earns a warning."""

    holds: Callable[[Evidence, Evidence], object]
    why: str  # said of the second
    sure: bool = True


# Strongest first.
GROUNDS = (
    Ground(lambda a, b: b.role is Role.WORDS and a.role is not b.role and not a.doubt,
           "it holds single words"),
    Ground(lambda a, b: b.doubt and not a.doubt, "{doubt}"),
    Ground(lambda a, b: a.named is Role.SPEECH and b.named is not Role.SPEECH,
           "it is not named like a transcript"),
    Ground(lambda a, b: a.role is Role.SPEECH and b.role is not Role.SPEECH,
           "its type is not a transcript's"),
    Ground(lambda a, b: b.role is Role.SCRIPT and a.role != b.role and not _in_wider_language(a),
           "its name suggests a second script", False),
    Ground(lambda a, b: a in b.ancestors(), "it depends on that tier", False),
    Ground(lambda a, b: a.is_subdivided and not b.is_subdivided,
           "it is not the one that is cut into words", False),
    Ground(lambda a, b: _in_wider_language(b) and not _in_wider_language(a),
           "it is in a language that is often translated into", False),
    Ground(_has_known_words, "it has fewer of the other transcripts' words", False),
    Ground(lambda a, b: a.profile.words_each >= 1.5 and b.profile.words_each < 1.1
           and b.profile.size > 1.5 * a.profile.size, "it holds single words"),
    Ground(lambda a, b: a.profile.is_speakable and not b.profile.is_speakable,
           "it has too many or too few letters a second", False),
    Ground(lambda a, b: a.pool.file_counts[a.name] >= 1.5 * b.pool.file_counts[b.name],
           "it has text in fewer files", False),
    Ground(lambda a, b: a.profile.size >= 4 * b.profile.size, "it has far less text", False),
    Ground(_is_plainer_name, "it is named as a variant of that tier", False),
)  # fmt: skip


class Contest(NamedTuple):
    strength: int  # the place of the deciding ground; past the last, nothing decides
    winner: Evidence
    loser: Evidence

    @property
    def ground(self) -> Ground | None:
        return GROUNDS[self.strength] if self.strength < len(GROUNDS) else None


def contest(one: Evidence, other: Evidence) -> Contest:
    for strength, ground in enumerate(GROUNDS):
        for first, second in ((one, other), (other, one)):
            if ground.holds(first, second):
                return Contest(strength, first, second)
    return Contest(len(GROUNDS), one, other)
