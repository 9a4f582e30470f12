"""What was read of one set, as lines for the user."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from earmark.corpus.account import Account, Choice
from earmark.corpus.punctuation import LostSign, lost_signs, sign_name
from earmark.corpus.readers.media import count_by_suffix
from earmark.corpus.readers.reading import excerpt
from earmark.corpus.text import TAGS, Normaliser
from earmark.corpus.utterance import Utterance

_MOST_NAMES = 8


@dataclass
class Summary:
    name: str
    utterances: Sequence[Utterance]
    account: Account
    normaliser: Normaliser
    durations: Mapping[str, float | None] | None = None  # by id, where the audio was opened

    @cached_property
    def lost(self) -> list[LostSign]:
        return lost_signs(self.utterances, self.normaliser)

    def short(self) -> Iterator[str]:
        yield self._heading()
        for label, is_taken in (("taken", True), ("left out", False)):
            choices = [one for one in self.account.samples if bool(one.role) == is_taken]
            if choices:
                yield f"  {label}: {_by_kind(choices)}"
        if files := [path for own in self.account.passed_over.values() for path in own]:
            yield f"  passed over: {_counted(len(files), 'file')} ({count_by_suffix(files)})"

    def full(self, *, everything: bool = False) -> Iterator[str]:
        yield self._heading()
        if speakers := dict.fromkeys(one.speaker for one in self.utterances):
            yield f"  speakers: {_some(speakers, everything)}"
        for choice in sorted(self.account.samples, key=lambda choice: not choice.role):
            count, sample = self.account.files[choice], self.account.samples[choice]
            unit = "times" if choice.kind == "row" else "files"
            yield (
                f"  {'taken' if choice.role else 'left out'}: {_named(choice)}"
                + f" as {choice.role}" * bool(choice.role)
                + f" ({count} {unit})" * (count > 1)
                + f", since {choice.why}"
                + f": {excerpt(sample)}" * bool(sample)
            )
        for why, files in self.account.passed_over.items():
            names = _some((str(path) if everything else path.name for path in files), everything)
            yield f"  passed over: {_counted(len(files), 'file')}, {why}: {names}"
        for one in self.lost:
            effects = [f"removed {_counted(one.removals, 'time')}"] * bool(one.removals)
            effects += [f"split words {_counted(one.splits, 'time')}"] * bool(one.splits)
            yield (
                f"  character {one.sign!r} ({sign_name(one.sign)}): {', '.join(effects)}, "
                f"as in {excerpt(one.example, 30)}"
            )

    def _heading(self) -> str:
        facts = [_counted(len(self.utterances), "utterance")]
        facts.append(_counted(len({one.speaker for one in self.utterances}), "speaker"))
        if seconds := self._seconds():
            facts.append(
                f"{seconds / 3600:.2f} hours" + f" ({seconds / 60:.1f} minutes)" * (seconds < 3600)
            )
        texts = (one.text for one in self.utterances if one.text is not None)
        words = [w for words in self.normaliser.sentences(texts) for w in words if w not in TAGS]
        facts.append(
            f"{_counted(len(words), 'word')} ({len(set(words)):,} different)"
            if words
            else "no text"
        )
        forms = (name + f" ({n} files)" * (n > 1) for name, n in self.account.forms.items() if n)
        return f"{self.name}: {', '.join(facts)}; read as {', '.join(forms) or 'no known form'}"

    def _seconds(self) -> float | None:
        if self.durations is not None:
            return sum(filter(None, self.durations.values()))
        if any(one.end is None for one in self.utterances):
            return None
        return sum((one.end or 0) - one.start for one in self.utterances)


def _named(choice: Choice) -> str:
    return f"{choice.kind} {choice.name!r}" if choice.kind != "row" else "row"


def _by_kind(choices: Iterable[Choice]) -> str:
    kinds: dict[str, dict[str, None]] = {}
    for one in choices:
        is_plain = one.role in (None, "speech", one.name)
        name = (
            repr(one.name) + f" as {one.role}" * (not is_plain)
            if one.kind != "row"
            else f"({one.why})"
        )
        kinds.setdefault(one.kind, {})[name] = None
    return "; ".join(f"{kind}{'s' * (len(own) > 1)} {_some(own)}" for kind, own in kinds.items())


def _some(names: Iterable[str], everything: bool = False) -> str:
    listed = list(names)
    if everything or len(listed) <= _MOST_NAMES:
        return ", ".join(listed)
    return f"{', '.join(listed[:_MOST_NAMES])} and {len(listed) - _MOST_NAMES} more"


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
