"""Finding the audio file that a transcript means, without opening it."""

import os
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

# Best first: where one recording is kept in two formats, the earlier is read.
AUDIO_SUFFIXES = (
    *(".wav", ".flac", ".sph", ".aiff", ".aif", ".au", ".caf", ".w64", ".ogg", ".oga", ".opus"),
    *(".m4a", ".mp3", ".aac", ".wma", ".amr", ".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi"),
    *(".mpg", ".mpeg", ".mts", ".wmv", ".3gp"),
)


def is_audio(path: Path) -> bool:
    return path.suffix.lower() in AUDIO_SUFFIXES


def files_under(folder: Path) -> list[Path]:
    """Every file in a fixed order, except hidden ones such as macOS's `._talk.wav`."""
    found: list[Path] = []
    visited = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        real = os.path.realpath(parent)
        if real in visited:  # a link back into the tree
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        found.extend(Path(parent, name) for name in sorted(names) if not name.startswith("."))
    return found


def locate(name: str, folders: Sequence[Path]) -> Path:
    """The file that `name` means in the first folder to have it, or else where it should be."""
    for spelling in _spellings(name):
        for folder in folders:
            path = folder / spelling
            if os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on overlong names
                return path
    return folders[0] / name


def _spellings(name: str) -> Iterator[str]:
    """The name as written, then as another system or a shorter habit would have it."""
    yield name
    name = os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111 - never raises
    yield from {unicodedata.normalize(form, name) for form in ("NFC", "NFD")}
    if not is_audio(Path(name)):
        yield from (name + suffix for suffix in AUDIO_SUFFIXES)


def stem_key(path: Path) -> str:
    """The stem as it is compared: a copy between systems may change its case or accents."""
    return unicodedata.normalize("NFC", path.stem).casefold()


class AudioByStem:
    """The audio among some files, to be paired with transcripts of the same name."""

    def __init__(self, files: Iterable[Path]):
        self._by_stem: dict[str, dict[Path, Path]] = {}
        audio = filter(is_audio, files)
        for path in sorted(audio, key=lambda path: AUDIO_SUFFIXES.index(path.suffix.lower())):
            self._by_stem.setdefault(stem_key(path), {}).setdefault(path.parent, path)

    def beside(self, transcript: Path) -> Path | None:
        return self._by_stem.get(stem_key(transcript), {}).get(transcript.parent)

    def nearest(self, transcript: Path) -> Path | None:
        """The namesake whose folders are most like the transcript's, unless two are equally so."""
        if beside := self.beside(transcript):
            return beside
        by_likeness: dict[int, list[Path]] = {}
        for folder, path in self._by_stem.get(stem_key(transcript), {}).items():
            likeness = len(set(folder.parts) & set(transcript.parent.parts))
            by_likeness.setdefault(likeness, []).append(path)
        best = by_likeness.get(max(by_likeness, default=0), [])
        return best[0] if len(best) == 1 else None
