"""Telling which files are recordings, and finding the one that a transcript means."""

import codecs
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path, PurePosixPath

from earmark.corpus.readers.reading import Reading
from earmark.errors import InputError

# Best first: where one recording is kept in two formats, the earlier is read.
AUDIO_SUFFIXES = (
    *(".wav", ".flac", ".sph", ".aiff", ".aif", ".au", ".caf", ".w64", ".ogg", ".oga", ".opus"),
    *(".m4a", ".mp3", ".aac", ".wma", ".amr", ".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi"),
    *(".mpg", ".mpeg", ".mts", ".wmv", ".3gp", ".bwf", ".rf64", ".aifc", ".m4b", ".mp2", ".mka"),
    ".m2ts",
)
AUDIO_FOLDERS = ("clips", "wavs", "audio", "audios", "wav", "media", "sph", "recordings")
# Files that lie among recordings, and are not worth opening to see whether they are one.
_NEVER_AUDIO = re.compile(
    r"\.(txt|lab|[ct]sv|jsonl?|gz|xml|eaf|pfsx|textgrid|stm|rttm|ctm|srt|vtt|trs|exb|flextext|cha"
    r"|xls[xm]?|od[st]|docx?|rtf|pdf|md|html?|ya?ml|scp|ark|np[yz]|mat|jpe?g|png|gif|tiff?|zip)"
)
_ABSOLUTE = re.compile(r"/|[A-Za-z]:/")


def is_audio(path: Path) -> bool:
    """Whether the name is that of a sound or video file. Other files may be `is_recording` too."""
    return path.suffix.lower() in AUDIO_SUFFIXES


def names_audio(cell: str) -> bool:
    return cell.lower().endswith(AUDIO_SUFFIXES)


def is_recording(path: Path) -> bool:
    """Whether the file is named as audio, so that damage to it is reported, or opens as audio."""
    if is_audio(path):
        return True
    if _NEVER_AUDIO.fullmatch(path.suffix.lower()) or not is_file(path):
        return False
    try:
        if _is_text(path):
            return False
        from earmark.corpus.decoders import open_decoder  # NumPy is too slow to import for all

        open_decoder(path).close()
    except (InputError, OSError):
        return False
    return True


def _is_text(path: Path) -> bool:
    """FFmpeg would take UTF-16's byte-order mark for the start of an MP3."""
    with path.open("rb") as file:
        head = file.read(4096)
    is_utf8 = "\ufffd" not in head.decode(errors="replace")[:-1] and b"\0" not in head
    return is_utf8 or head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))


def recordings_among(files: Iterable[Path]) -> list[Path]:
    return list(filter(is_recording, files))


def is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 - Path.is_file raises on overlong names


def count_by_suffix(files: Iterable[Path]) -> str:
    """Such as `3 .pdf, 1 .docx`."""
    counts = Counter(path.suffix.lower() or "without an extension" for path in files)
    return ", ".join(f"{count} {suffix}" for suffix, count in counts.most_common())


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
    return _find(name, folders) or folders[0] / name


def _find(name: str, folders: Sequence[Path]) -> Path | None:
    for spelling in _spellings(name):
        for folder in folders:
            if is_file(path := folder / spelling):
                return path
    return None


def locate_all(
    names: Iterable[str], folders: Sequence[Path], listing: Path, reading: Reading
) -> dict[str, Path]:
    """`locate` each name in a listing, and look near it for those that were moved with it."""
    in_place = {name: _find(name, folders) for name in dict.fromkeys(names)}
    paths = {name: path or folders[0] / name for name, path in in_place.items()}
    if not (missing := [name for name, path in in_place.items() if path is None]):
        return paths
    parts = {name: PurePosixPath(name.replace("\\", "/")).parts for name in paths}
    # An ending that two listed paths share could give one of them the other's audio.
    endings = Counter(own[at:] for own in set(parts.values()) for at in range(len(own))[-20:])
    roots = [*folders, *list(listing.parents)[1:3]]
    below = cache(lambda: _files_by_name(listing.parent))
    holders = cache(lambda inner: [r for r in roots if os.path.isdir(r.joinpath(*inner))])  # noqa: PTH112

    def moved(own: tuple[str, ...]) -> Path | None:
        for ending in (own[at:] for at in range(1, len(own))[-20:] if endings[own[at:]] == 1):
            if path := _find("/".join(ending), holders(ending[:-1])):
                return path
        namesakes = below().get(_name_key(own[-1]), []) if endings[own[-1:]] == 1 else []
        return namesakes[0] if len(namesakes) == 1 else None

    foreign = {name for name in missing if _ABSOLUTE.match(name.replace("\\", "/"))}
    found = {
        name: path
        for name in missing
        if (name in foreign or len(parts[name]) == 1) and (path := moved(parts[name]))
    }
    if mended := [name for name in found if name in foreign]:
        cause = f"{len(mended)} audio paths lead nowhere, so files of the same names are read"
        reading.warn(f"{cause}, such as {found[mended[0]]} for {mended[0]}", listing)
    return paths | found


def _files_by_name(folder: Path) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    for depth in range(3):
        for path in folder.glob("[!.]*/" * depth + "[!.]*"):
            for name in {path.name, path.stem} if is_audio(path) else [path.name]:
                found.setdefault(_name_key(name), []).append(path)
    return {name: list(filter(is_file, paths)) for name, paths in found.items()}


def _name_key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _spellings(name: str) -> Iterator[str]:
    """The name as written, then as another system or a shorter habit would have it."""
    yield name
    name = os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111 - never raises
    yield from {unicodedata.normalize(form, name) for form in ("NFC", "NFD")}
    if not is_audio(Path(name)):
        yield from (name + suffix for suffix in AUDIO_SUFFIXES)


def stem_key(path: Path) -> str:
    """The stem as it is compared: a copy between systems may change its case or accents."""
    return _name_key(path.stem)


class AudioByStem:
    """The recordings among some files, to be paired with transcripts of the same name."""

    def __init__(self, files: Iterable[Path]):
        self._files = sorted(dict.fromkeys(files), key=_rank)
        self._by_stem: dict[str, list[Path]] = {}
        for path in self._files:
            self._by_stem.setdefault(stem_key(path), []).append(path)
        self._recordings: dict[str, dict[Path, Path]] = {}

    def _namesakes(self, transcript: Path) -> dict[Path, Path]:
        """The best in each folder. A file is opened only when its name is asked for."""
        if (stem := stem_key(transcript)) not in self._recordings:
            found = recordings_among(self._by_stem.get(stem, []))
            self._recordings[stem] = {path.parent: path for path in reversed(found)}
        return self._recordings[stem]

    @classmethod
    def near(cls, folder: Path) -> "AudioByStem":
        """Those in the folder, and in a folder of audio inside it or next to it."""
        files = sorted(folder.glob("[!.]*"))
        for parent in dict.fromkeys((folder, folder.parent)):
            for name in AUDIO_FOLDERS:
                files += files_under(parent / name)
        return cls(files)

    def in_folder(self, folder: Path) -> list[Path]:
        """The best format of each recording."""
        return [p for p in self._files if p.parent == folder and self.beside(p) == p]

    def beside(self, transcript: Path) -> Path | None:
        return self._namesakes(transcript).get(transcript.parent)

    def nearest(self, transcript: Path) -> Path | None:
        """The namesake whose folders are most like the transcript's, unless two are equally so."""
        if beside := self.beside(transcript):
            return beside
        by_likeness: dict[int, list[Path]] = {}
        for folder, path in self._namesakes(transcript).items():
            likeness = len(set(folder.parts) & set(transcript.parent.parts))
            by_likeness.setdefault(likeness, []).append(path)
        best = by_likeness.get(max(by_likeness, default=0), [])
        return best[0] if len(best) == 1 else None


def _rank(path: Path) -> int:
    return AUDIO_SUFFIXES.index(path.suffix.lower()) if is_audio(path) else len(AUDIO_SUFFIXES)
