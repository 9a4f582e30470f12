"""Folders that hold a corpus already divided into train, dev and test."""

import re
from pathlib import Path

from earmark.corpus.readers.forms import TABLE_SUFFIXES
from earmark.corpus.readers.lhotse import lhotse_manifests

_PART_NAMES = {
    "train": ("train", "training"),
    "dev": ("dev", "devel", "development", "valid", "validation", "val"),
    "eval": ("eval", "test", "evaluation", "testing"),
}


def find_parts(folder: Path) -> dict[str, list[Path]]:
    """Each set's folders or manifests, best first, if there is a train and at least one other."""
    for parent in (folder, folder / "data", folder / "manifests", folder / "data" / "manifests"):
        inside = sorted(parent.glob("[!.]*"))
        tables = [p for p in inside if p.suffix.lower() in (*TABLE_SUFFIXES, ".jsonl", ".json")]
        for paths in (lhotse_manifests(inside), tables, list(filter(Path.is_dir, inside))):
            parts = {part: _called(names, paths) for part, names in _PART_NAMES.items()}
            if parts["train"] and (parts["dev"] or parts["eval"]):
                return {part: own for part, own in parts.items() if own}
    return {}


def _called(names: tuple[str, ...], paths: list[Path]) -> list[Path]:
    """Those that are called just so, or else the only one with such a word in its name."""
    words = {path: re.findall(r"[^\W_]+", path.name.partition(".")[0].lower()) for path in paths}
    exact = [next((path for path in paths if words[path] == [name]), None) for name in names]
    wider = [path for path in paths if set(names) & set(words[path])]
    return list(filter(None, exact)) or (wider if len(wider) == 1 else [])
