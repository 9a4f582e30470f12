"""Real Czech speech: the dialogue of the game Fish Fillets NG, from Debian's packages."""

import re
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from earmark.demo.debian import unpack_packages
from earmark.demo.errors import DemoUnavailable
from earmark.demo.manifests import SHARES, Clip, write_manifests
from earmark.textfile import read_text

__all__ = ["DemoUnavailable", "build_czech_demo"]

_PACKAGES = ("fillets-ng-data-cs", "fillets-ng-data")
_CREDIT = (
    "Czech speech and dialogue from the game Fish Fillets NG, by ALTAR interactive, Ivo Danihelka, "
    "Pavel Danihelka and others, under the GNU General Public License, version 2. "
    "Taken from Debian's packages fillets-ng-data-cs and fillets-ng-data."
)
_STRING = r'"((?:[^"\\]|\\.)*)"'
_DIALOGUE = re.compile(
    rf"^dialogId\(\s*{_STRING}\s*,\s*{_STRING}\s*,\s*{_STRING}\s*\)\s*dialogStr\(\s*{_STRING}\s*\)",
    re.MULTILINE,
)
_NOT_AS_SPOKEN = re.compile(r"[\d%@\u0400-\u04ff]")  # numbers, blanks to fill in, Russian
_FISH = {"m": "small-fish", "v": "big-fish"}  # malá and velká
_FISH_BY_FONT = {"font_small": "m", "font_big": "v"}


def build_czech_demo(folder: Path) -> None:
    """Write the audio, three manifests and a credit. No level of the game is in two sets."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".unpacked-") as scratch:
        unpack_packages(_PACKAGES, Path(scratch))
        levels = _collect_levels(Path(scratch, "usr/share/games/fillets-ng"), folder)
    if len(levels) < len(SHARES):
        raise DemoUnavailable(f"{_PACKAGES[0]} does not hold the dialogue that the demo expects")
    write_manifests(folder, _split_levels(levels), _CREDIT)


def _collect_levels(game: Path, folder: Path) -> dict[str, list[Clip]]:
    """Each level's spoken lines, whose audio is moved into `folder`."""
    levels = defaultdict(list)
    (folder / "audio").mkdir(exist_ok=True)
    for script in sorted(game.glob("script/*/*dialogs_cs.lua")):
        level = script.parent.name
        sounds = {path.stem: path for path in (game / "sound" / level).glob("**/cs/*.ogg")}
        for name, font, text in _lines(read_text(script)):
            if sound := sounds.pop(name, None):
                audio = f"audio/{level}-{name}.ogg"
                shutil.move(sound, folder / audio)
                levels[level].append(Clip(audio, _speaker(level, name, font), text))
    return levels


def _lines(script: str) -> Iterator[tuple[str, str, str]]:
    """The name, font and Czech text of each line. The Lua is only matched, never run."""
    for name, font, _english, czech in _DIALOGUE.findall(script):
        text = " ".join(re.sub(r"\\[nt]?", " ", czech).replace('"', " ").split())
        if any(map(str.isalpha, text)) and not _NOT_AS_SPOKEN.search(text):
            yield name, font, text


def _speaker(level: str, name: str, font: str) -> str:
    """Names run `level-voice-line`. The two fish are in every level; other codes are reused."""
    codes = name.split("-")[:-1]
    fish = next((code for code in codes if code in _FISH), _FISH_BY_FONT.get(font))
    if fish:
        return _FISH[fish]
    return f"{level}-{codes[1] if len(codes) > 1 else font.removeprefix('font_') or 'other'}"


def _split_levels(levels: dict[str, list[Clip]]) -> dict[str, list[Clip]]:
    """Deal out the levels, each to the set that has the least of its share of text so far."""
    sets: dict[str, list[Clip]] = {name: [] for name in SHARES}
    filled = dict.fromkeys(SHARES, 0.0)
    sizes = {level: sum(len(clip.text) for clip in clips) for level, clips in levels.items()}
    for level in sorted(levels, key=lambda level: (-sizes[level], level)):
        name = min(filled, key=filled.__getitem__)
        sets[name] += levels[level]
        filled[name] += sizes[level] / SHARES[name]
    return {name: sorted(clips) for name, clips in sets.items()}
