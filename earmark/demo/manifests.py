"""The files that every demo corpus consists of."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from earmark.files import write_text

SHARES = {"train": 0.76, "dev": 0.10, "eval": 0.14}


class Clip(NamedTuple):
    audio: str  # relative to the corpus's folder
    speaker: str
    text: str


def write_manifests(folder: Path, sets: Mapping[str, Iterable[Clip]], credit: str) -> None:
    write_text(folder / "CREDIT.txt", credit + "\n")
    for name, clips in sets.items():
        rows = [Clip._fields, *clips]
        write_text(folder / f"{name}.tsv", "".join("\t".join(row) + "\n" for row in rows))
