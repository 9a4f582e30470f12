"""What a reading of a corpus took and left out, kept so that the user can be shown."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple


class Choice(NamedTuple):
    kind: str  # such as "tier" or "column"
    name: str
    role: str | None  # what it was read as, such as "speech"; None if it was left out
    why: str


@dataclass
class Account:
    forms: Counter[str] = field(default_factory=Counter)  # how many files of each were read
    samples: dict[Choice, str] = field(default_factory=dict)
    files: Counter[Choice] = field(default_factory=Counter)  # in how many each choice was made
    passed_over: dict[str, list[Path]] = field(default_factory=dict)  # files, by why

    def record(self, choice: Choice, sample: str) -> None:
        self.samples[choice] = self.samples.get(choice) or sample
        self.files[choice] += 1

    def pass_over(self, path: Path, why: str) -> None:
        self.passed_over.setdefault(why, []).append(path)

    def include(self, other: "Account") -> None:
        self.forms += other.forms
        self.files += other.files
        self.samples |= {one: self.samples.get(one) or text for one, text in other.samples.items()}
        for why, paths in other.passed_over.items():
            self.passed_over.setdefault(why, []).extend(paths)
