"""What an index holds. Its `index.json` is replaced last, so the index is always whole.

`model/` has the model, and `shards/<number>/` all that is searched of some recordings. While
the recordings are indexed again with another model, `next.json` lists the new shards.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from earmark.archive.documents import reading, write_document
from earmark.archive.turns import USUAL, Listening
from earmark.corpus.naming import recording_names
from earmark.errors import InputError
from earmark.layout import SetLayout

FORMAT_VERSION = (
    3  # the first had no `model_folder` or `listening`, and only this has packed shards
)
CURRENT, NEXT = "index.json", "next.json"
UNTRAINED = "untrained-"  # begins the id of an encoder that stands in for a model
MODEL_FOLDER = re.compile(r"model(-\d+)?")
_FILE_NAME = re.compile(r"[^/\0]+")


@dataclass
class Recording:
    audio: Path
    stamp: list[int]  # size and time of change, which spare reading an unchanged file
    name: str = ""  # its stem, with whatever sets it apart from namesakes
    seconds: float = 0.0
    parts: int | None = None  # None until its speech has been found
    listening: Listening = USUAL


class Slot(NamedTuple):
    """Which part of which recording has a place in a shard."""

    recording: str
    part: int


@dataclass
class Catalogue:
    folder: Path
    model_id: str
    # A key is a digest of the audio and a number for copies, so it survives a move.
    recordings: dict[str, Recording] = field(default_factory=dict)
    shards: dict[int, list[Slot | None]] = field(default_factory=dict)  # None was dropped
    last_shard: int = 0  # numbers are never used again, as a search may still know the old shard
    model_name: str = "model"  # of its folder
    file: str = CURRENT

    @classmethod
    def read(cls, folder: Path, file: str = CURRENT) -> "Catalogue":
        if not (path := folder / file).is_file():
            raise InputError("no index here; `earmark index` makes one", folder)
        with reading(path, FORMAT_VERSION, oldest=1) as stored:
            catalogue = cls(folder, str(stored["model"]), file=file)
            catalogue.model_name = stored.get("model_folder", "model")
            if not MODEL_FOLDER.fullmatch(catalogue.model_name):
                raise ValueError(f"{catalogue.model_name!r} is not a name for a model's folder")
            for key, one in stored["recordings"].items():
                if not _FILE_NAME.fullmatch(one["name"]):
                    raise ValueError(f"{one['name']!r} is not a name for a recording")
                typed = {"audio": Path(one["audio"]), "seconds": float(one["seconds"])}
                typed["listening"] = Listening(**one.get("listening", vars(USUAL)))
                catalogue.recordings[key] = Recording(**one | typed)
            for number, slots in stored["shards"].items():
                catalogue.shards[int(number)] = [Slot(*slot) if slot else None for slot in slots]
            catalogue.last_shard = max([int(stored.get("last_shard", 0)), *catalogue.shards])
            return catalogue

    def write(self) -> None:
        names = recording_names(one.audio for one in self.recordings.values())
        for one in self.recordings.values():
            one.name = names[one.audio] or "_"
        contents = {
            "format_version": FORMAT_VERSION,
            "model": self.model_id,
            "model_folder": self.model_name,
            "recordings": {
                key: vars(one) | {"listening": vars(one.listening)}
                for key, one in self.recordings.items()
            },
            "shards": self.shards,
            "last_shard": self.last_shard,
        }
        write_document(self.folder / self.file, contents)

    @property
    def model_folder(self) -> Path:
        return self.folder / self.model_name

    @property
    def is_trained(self) -> bool:
        return not self.model_id.startswith(UNTRAINED)

    @property
    def holds_whole_model(self) -> bool:
        """An older index kept only what a typed search needs."""
        return not self.is_trained or (self.model_folder / "graphs").is_dir()

    def shard(self, number: int) -> SetLayout:
        return SetLayout(self.folder / "shards" / str(number))

    def slots(self) -> set[Slot]:
        return {slot for slots in self.shards.values() for slot in slots if slot}

    def finished(self) -> dict[str, Recording]:
        done = Counter(slot.recording for slot in self.slots())
        return {key: one for key, one in self.recordings.items() if done[key] == one.parts}

    def drop(self, keys: set[str]) -> None:
        self.forget(keys)
        self.recordings = {key: one for key, one in self.recordings.items() if key not in keys}

    def forget(self, keys: set[str]) -> None:
        """They are to be decoded again. A shard goes when its last recording does."""
        for key in keys & self.recordings.keys():
            self.recordings[key].parts = None
        left = {
            number: [slot if slot and slot.recording not in keys else None for slot in slots]
            for number, slots in self.shards.items()
        }
        self.shards = {number: slots for number, slots in left.items() if any(slots)}
