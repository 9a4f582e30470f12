"""Deciding which tiers of a corpus hold its speech."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import combinations

from earmark.corpus.readers.reading import ReadOptions
from earmark.corpus.tiers.evidence import Evidence, Pool
from earmark.corpus.tiers.names import could_be_initials, names_someone
from earmark.corpus.tiers.profile import Profile
from earmark.corpus.tiers.rivals import are_rivals, contest
from earmark.corpus.tiers.speakers import why_speakers
from earmark.corpus.tiers.tier import Annotations, Role, Tier
from earmark.corpus.tiers.timing import Timeline

_TAKING_TURNS = 0.5  # the share of a speaker's time that others' speech commonly covers, at most


@dataclass
class Verdict:
    role: Role | None  # what the tier is read as; None leaves it out
    why: str
    sure: bool = True
    rival: Tier | None = None  # the tier that is read in its place
    is_open: bool = False  # nothing tells it from its rival
    is_rendering: bool = False  # it has the same speech in other words or letters


@dataclass
class Decision:
    file: Annotations
    verdicts: dict[Tier, Verdict] = field(default_factory=dict)

    def read_as(self, *roles: Role) -> list[Tier]:
        return [tier for tier in self.file.filled if self.verdicts[tier].role in roles]

    @property
    def speech(self) -> list[Tier]:
        return self.read_as(Role.SPEECH, Role.WORDS)

    @property
    def is_open(self) -> bool:
        return any(verdict.is_open for verdict in self.verdicts.values())


def decide(files: Sequence[Annotations], options: ReadOptions) -> list[Decision]:
    pool = Pool(files)
    decisions = [_Judge(file, pool, options).decision for file in files]
    if not options.tiers:
        _follow_the_other_files(decisions)
    return decisions


def matches(name: str, pattern: str) -> bool:
    name, pattern = (unicodedata.normalize("NFC", text).lower() for text in (name, pattern))
    return name == pattern or fnmatchcase(name, pattern)


class _Judge:
    """Gives each tier of one file its verdict."""

    def __init__(self, file: Annotations, pool: Pool, options: ReadOptions):
        self.decision = Decision(file)
        self._tiers = Evidence.of(file, pool)
        for one in self._tiers:
            if one.role is Role.POINTS:
                self._rule(one, None, f"it holds {Role.POINTS}")
        named = [t for t in self._undecided() if any(matches(t.name, it) for it in options.tiers)]
        for one in named:
            self._rule(one, Role.SPEECH, "corpus.tiers names it")
        self._find_speakers(options.speaker_tier)
        # Subtitles and the like have no tiers of the user's naming, so the setting is not for them.
        if named or (options.tiers and all(t.tier.stated is not Role.SPEECH for t in self._tiers)):
            for one in self._undecided():
                self._rule(one, None, "corpus.tiers does not name it")
            return
        objected = [one for one in self._undecided() if one.objection]
        for one in objected:
            self._rule(one, None, one.objection or "")
        self._settle_rivals()
        speech = self._find_speech()
        for one in objected:
            self._look_again(one, speech)
        verdicts = self.decision.verdicts
        for tier, verdict in verdicts.items():
            if (rival := verdict.rival) and not (verdicts[rival].role or verdicts[rival].is_open):
                verdicts[tier] = Verdict(None, f"it goes with {rival.name!r}, which is left out")

    def _rule(self, one: Evidence, role: Role | None, why: str, *, sure: bool = True) -> None:
        self.decision.verdicts[one.tier] = Verdict(role, why, sure)

    def _undecided(self) -> list[Evidence]:
        return [one for one in self._tiers if one.tier not in self.decision.verdicts]

    def _find_speakers(self, setting: str | None) -> None:
        for one in self._undecided():
            if setting is not None:
                if matches(one.name, setting):
                    self._rule(one, Role.SPEAKERS, "corpus.speaker_tier names it")
                elif one.role is Role.SPEAKERS and why_speakers(one, self._tiers):
                    self._rule(one, None, "corpus.speaker_tier does not name it")
            elif found := why_speakers(one, self._tiers):
                self._rule(one, Role.SPEAKERS, found[0], sure=found[1])

    def _settle_rivals(self) -> None:
        verdicts = self.decision.verdicts
        all_doubted = all(one.doubt for one in self._undecided())
        pairs = [
            (one, other)
            for one, other in combinations(self._undecided(), 2)
            if (all_doubted or not (one.doubt and other.doubt)) and are_rivals(one, other)
        ]
        for held in sorted((contest(*pair) for pair in pairs), key=lambda held: held.strength):
            winner, loser, ground = held.winner, held.loser, held.ground
            if winner.tier in verdicts or loser.tier in verdicts:
                continue
            why = f"it covers the same times as {winner.name!r}"
            why += f", and {ground.why.format(doubt=loser.doubt)}" if ground else ""
            sure = bool(ground and ground.sure)
            is_rendering = bool(ground) and not loser.doubt
            verdicts[loser.tier] = Verdict(None, why, sure, winner.tier, not ground, is_rendering)

    def _find_speech(self) -> list[Evidence]:
        """The likeliest tier first, and then each that is another voice beside those taken."""
        speech: list[Evidence] = []
        for one in sorted(self._undecided(), key=_likelihood, reverse=True):
            verdict = _beside(one, speech) if speech else _alone(one)
            if verdict.role:
                speech.append(one)
                verdict.role = Role.WORDS if one.role is Role.WORDS else Role.SPEECH
            self.decision.verdicts[one.tier] = verdict
        return speech

    def _look_again(self, one: Evidence, speech: Sequence[Evidence]) -> None:
        """A speaker's tier may be named or typed by chance like something else."""
        if not speech or one.tier.parent or one.tier.stated or one.role is Role.NUMBERS:
            return
        if _covered(one, speech) < _TAKING_TURNS and one.profile.resembles(speech[0].profile):
            why = f"{one.objection}, though it takes turns with the speech and has words like it"
            self._rule(one, None, why, sure=False)


def _likelihood(one: Evidence) -> tuple[bool, bool, bool, float]:
    is_named = one.role is Role.SPEECH
    # Of two tiers of much the same length, one in a language like English is the translation.
    weight = 0.5 if not is_named and one.profile.wider_language else 1
    return not one.doubt, one.role is not Role.WORDS, is_named, weight * one.timeline.seconds


def _covered(one: Evidence, speech: Sequence[Evidence]) -> float:
    spoken = Timeline(interval for other in speech for interval in other.timeline.intervals)
    return spoken.covers(one.timeline.intervals)


def _claim(one: Evidence) -> str | None:
    if one.tier.stated:
        return "the file marks it as speech"
    if one.role is Role.SPEECH:
        return f"its {'name' if one.named is Role.SPEECH else 'type'} is a transcript's"
    return None


def _alone(one: Evidence) -> Verdict:
    if one.role is Role.WORDS:
        return Verdict(Role.SPEECH, "no tier has these words as sentences")
    if one.doubt:
        # Lists of words and prompts repeat themselves too.
        sure = one.profile.is_repetitive and not (one.tier.controlled or one.named)
        return Verdict(Role.SPEECH, f"no tier is likelier, though {one.doubt}", sure)
    return Verdict(Role.SPEECH, _claim(one) or "no tier is likelier")


def _beside(one: Evidence, speech: Sequence[Evidence]) -> Verdict:
    """Whether a tier that is no rival to the speech is another voice, or a remark on it."""
    if one.tier.stated or one.named is Role.SPEECH:
        return Verdict(Role.SPEECH, _claim(one) or "")
    own, main = one.profile, speech[0].profile
    takes_turns = _covered(one, speech) < _TAKING_TURNS
    is_new_voice = bool(one.speaker) and all(one.speaker != other.speaker for other in speech)
    is_someone = is_new_voice or names_someone(one.name)
    if one.doubt:
        return _despite_doubt(one, main, takes_turns=takes_turns, is_someone=is_someone)
    if one.role is Role.WORDS:
        if takes_turns or (is_new_voice and one.root not in (other.root for other in speech)):
            sure = speech[0].role is Role.WORDS  # beside sentences, it is an odd one out
            return Verdict(Role.SPEECH, "no tier has these words as sentences", sure)
        return Verdict(None, "it holds single words of the speech")
    if own.is_backchannel:
        return Verdict(Role.SPEECH, "it holds a listener's replies")
    if own.is_foreign_to(main) or (main.is_speakable and own.size > 1 and not own.is_speakable):
        unlike = "its words, letters or pace are unlike the speech's"
        if takes_turns and (is_someone or _claim(one) or not _claim(speech[0])):
            return Verdict(
                Role.SPEECH, f"it takes turns with the speech, though {unlike}", is_someone
            )
        return Verdict(None, unlike, sure=False)
    if is_someone:
        return Verdict(Role.SPEECH, "it is another speaker's")
    if takes_turns and (_claim(one) or not _claim(speech[0]) or own.resembles(main)):
        sure = bool(_claim(one)) or own.resembles(main)
        return Verdict(Role.SPEECH, "it takes turns with the other speech", sure)
    if not _claim(speech[0]) or (_claim(one) and own.resembles(main)):
        return Verdict(Role.SPEECH, "it is like the other speech, though it overlaps it", False)
    return Verdict(None, "nothing shows that it is a speaker's", sure=False)


def _despite_doubt(one: Evidence, main: Profile, *, takes_turns: bool, is_someone: bool) -> Verdict:
    own = one.profile
    # Someone who answers in a word or two repeats themselves as labels do.
    only_brief = own.is_repetitive and not (own.is_events or one.tier.controlled or one.named)
    by_initials = could_be_initials(one.name) and not own.looks_like
    if takes_turns and not own.is_events and (own.resembles(main) or only_brief or by_initials):
        why = f"it takes turns with the speech, though {one.doubt}"
        return Verdict(Role.SPEECH, why, sure=is_someone and not one.tier.controlled)
    is_plain = own.is_events or one.tier.controlled or one.named
    return Verdict(None, one.doubt or "", sure=bool(is_plain) or not (takes_turns or is_someone))


def _follow_the_other_files(decisions: Sequence[Decision]) -> None:
    """A translation does not become speech in a file where the transcript is still to be done."""
    taken: Counter[str] = Counter()
    rejections: dict[str, list[Verdict]] = {}
    for decision in decisions:
        for tier, verdict in decision.verdicts.items():
            if verdict.role is None and not verdict.is_open:
                rejections.setdefault(tier.name, []).append(verdict)
            elif sum(not other.stated for other in decision.verdicts) > 1:
                taken[tier.name] += bool(verdict.role)
    for decision in decisions:
        for tier in decision.speech:
            verdicts = rejections.get(tier.name, [])
            is_own = tier.stated or decision.verdicts[tier].role is Role.WORDS
            if len(verdicts) > taken[tier.name] and len(decision.speech) == 1 and not is_own:
                why = f"in most files {verdicts[0].why}"
                decision.verdicts[tier] = Verdict(None, why, sure=False)
