"""What can be wrong with a corpus, and how much of it is too much."""

from dataclasses import dataclass
from pathlib import Path

from earmark.errors import InputError

_TOLERATED_SHARE = 0.2


@dataclass(frozen=True)
class Problem:
    """A fatal problem stops the run. One that names an `utterance` asks for it to be skipped."""

    fatal: bool
    cause: str
    path: Path | str | None = None
    line: int | None = None
    utterance: str | None = None

    @classmethod
    def of(cls, error: InputError) -> "Problem":
        return cls(True, error.cause, error.path, error.line)

    def __str__(self) -> str:
        return " ".join(str(InputError(self.cause, self.path, self.line)).splitlines())


def add_warning(problems: list[Problem], cause: str, path: Path, line: int | None) -> None:
    problems.append(Problem(False, cause, path, line))


def too_many(bad: int, total: int) -> bool:
    """Whether the faults point to a mistake in the whole set rather than to a few accidents."""
    return bad > 0 and (bad >= total or bad > max(2, _TOLERATED_SHARE * total))
