"""What is known of each tier: from its name, its place in its file, and the whole corpus."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from earmark.corpus.tiers.exports import holds_hits
from earmark.corpus.tiers.names import could_be_initials, role_named, without_role
from earmark.corpus.tiers.profile import Profile
from earmark.corpus.tiers.tier import Annotations, Interval, Role, Tier
from earmark.corpus.tiers.timing import Timeline
from earmark.limits import DEEPEST_NESTING

_MAY_BE_SPOKEN = (None, Role.SPEECH, Role.SCRIPT, Role.WORDS, Role.SPEAKERS)
_PARTS_OF_SPEECH = (Role.WORDS, Role.MORPHEMES, Role.PHONES, Role.GLOSSES)
# ELAN gives a new tier the first type in its list, so such a type says little.
_OFTEN_MISTYPED = (Role.NUMBERS, Role.NOTES, Role.LABELS)


class Pool:
    """The text of all the tiers of one name, so that a short file is read as the long ones are."""

    def __init__(self, files: Sequence[Annotations]):
        self._files = files
        self._intervals: dict[str, list[list[Interval]]] = defaultdict(list)
        self._profiles: dict[str, Profile] = {}
        self.file_counts: Counter[str] = Counter()
        for tier in (tier for file in files for tier in file.filled):
            self._intervals[tier.name].append(tier.intervals)
            self.file_counts[tier.name] += 1

    def profile(self, name: str) -> Profile:
        if name not in self._profiles:
            self._profiles[name] = Profile(self._intervals[name])
        return self._profiles[name]

    @cached_property
    def undisputed(self) -> Profile:
        """The tiers that are named as speech, or are alone in their files."""
        tiers = (
            tier
            for file in self._files
            for tier in file.filled
            if (role := role_named(tier.name)) is Role.SPEECH
            or (
                role is None
                and sum(not other.stated for other in file.filled) == 1
                and not tier.stated
            )
        )
        return Profile([tier.intervals for tier in tiers])


class Evidence:
    """About one tier of one file."""

    def __init__(self, tier: Tier, file: dict[str, "Evidence"], pool: Pool):
        self.tier, self.name, self.pool, self._file = tier, tier.name, pool, file
        self.named = role_named(tier.name, tier.speaker)
        self.typed = role_named(tier.type)

    @classmethod
    def of(cls, file: Annotations, pool: Pool) -> list["Evidence"]:
        by_name: dict[str, Evidence] = {}
        every = [cls(tier, by_name, pool) for tier in file.tiers]
        by_name |= {one.name: one for one in every}
        return [one for one in every if one.tier.intervals]

    @property
    def profile(self) -> Profile:
        return self.pool.profile(self.name)

    @cached_property
    def timeline(self) -> Timeline:
        """Without the intervals that only tag a silence or a noise."""
        spoken = (i for i in self.tier.intervals if not re.fullmatch(r"<\S*>|sil|\W+", i.text))
        return Timeline(spoken)

    def ancestors(self) -> Iterator["Evidence"]:
        parent = self.tier.parent
        for _ in range(DEEPEST_NESTING):  # a damaged file may have a loop
            if parent not in self._file or self._file[parent] is self:
                return
            yield self._file[parent]
            parent = self._file[parent].tier.parent

    @cached_property
    def root(self) -> "Evidence":
        return [self, *self.ancestors()][-1]

    @cached_property
    def speaker(self) -> str:
        own = next((one.tier.speaker for one in (self, *self.ancestors()) if one.tier.speaker), "")
        return own or (without_role(self.name) if self.named is Role.WORDS else "")

    @cached_property
    def is_subdivided(self) -> bool:
        return any(
            one.tier.parent == self.name and one.tier.subdivides and one.tier.intervals
            for one in self._file.values()
        )

    @cached_property
    def role(self) -> Role | None:
        """What it claims to hold."""
        role = self.tier.stated
        if not role and (self.named is Role.SPEECH or not could_be_initials(self.name)):
            role = self.named
        if not (role or self.typed in _OFTEN_MISTYPED or self._has_a_transcripts_type):
            role = self.typed
        if role is None and self.tier.subdivides:
            return Role.WORDS if self.profile.words_each < 1.5 else None
        is_sentences = (
            role is Role.WORDS and not self.tier.parent and self.profile.words_each >= 1.5
        )
        return None if is_sentences else role

    @property
    def _has_a_transcripts_type(self) -> bool:
        """Then a type that is named like anything else is misnamed."""
        return self.typed is not Role.SPEECH and any(
            one.named is Role.SPEECH and one.tier.type == self.tier.type
            for one in self._file.values()
        )

    @cached_property
    def objection(self) -> str | None:
        """Why it cannot be speech."""
        if holds_hits(self.tier) and not all(holds_hits(o.tier) for o in self._file.values()):
            return f"it holds {Role.HITS}"
        if self.tier.stated:
            return None if self.role is Role.SPEECH else f"the file marks it as {self.role}"
        if self.role not in (*_MAY_BE_SPOKEN, Role.LABELS):
            return f"its {'name' if self.role is self.named else 'type'} suggests {self.role}"
        for ancestor in self.ancestors():
            is_part = ancestor.role in _PARTS_OF_SPEECH
            if is_part and (ancestor.tier.subdivides or self.tier.subdivides):
                return f"it annotates {ancestor.role}"
            if self.role in (None, Role.LABELS) and ancestor._holds_content:
                return f"it annotates {ancestor.name!r}"
        if len(self._file) > 1 and self.profile.is_numbering:
            return f"its text looks like {Role.NUMBERS}"
        return None

    @property
    def _holds_content(self) -> bool:
        """Rather than only marking out the utterances, for the tiers under it."""
        if not self.tier.intervals or self.role in (Role.NUMBERS, Role.SPEAKERS):
            return False
        return self.role is not None or self.profile.looks_like not in (Role.NUMBERS, Role.LABELS)

    @cached_property
    def doubt(self) -> str | None:
        """Why it is unlikely to be speech, though a speaker's tier could be so too."""
        if self.tier.stated or self.named is Role.SPEECH:
            return None
        if self.tier.controlled:
            return "its values come from a controlled vocabulary"
        if self.named not in _MAY_BE_SPOKEN:
            return f"its name suggests {self.named}"
        if self.role is Role.WORDS:
            return None
        if self.profile.looks_like:
            return f"its text looks like {self.profile.looks_like}"
        if self.typed in _OFTEN_MISTYPED and not self._has_a_transcripts_type:
            return f"its type suggests {self.typed}"
        return None
