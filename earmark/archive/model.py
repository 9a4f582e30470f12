"""A packaged model: `model.json`, beside folders laid out as in a run's `work/`."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from earmark.archive.documents import reading
from earmark.context import Context
from earmark.corpus.text import Normaliser
from earmark.errors import InputError
from earmark.layout import Layout
from earmark.receipts import damaged_file
from earmark.registry.lineage import Entry, ancestry
from earmark.registry.methods import SECTIONS, method_names, method_of

FORMAT_VERSION = 1
_NAME = re.compile("[a-z][a-z0-9_]*")


@dataclass(frozen=True)
class PackagedModel:
    folder: Path
    id: str  # a digest of all that is in it
    final: str
    config: dict[str, Any]
    language: str
    normaliser: Normaliser
    known_words: frozenset[str]

    @classmethod
    def read(cls, folder: Path) -> "PackagedModel":
        """From the model's folder, or the run folder that holds it."""
        places = (folder / "model.json", folder / "model" / "model.json")
        path = next(filter(Path.is_file, places), None)
        if path is None:
            raise InputError("no model here; give a finished run folder, or its model/", folder)
        _refuse_links_out(path.parent)
        with reading(path, FORMAT_VERSION) as stored:
            _check_entries(stored["config"])
            if (damaged := damaged_file(path.parent)) not in (None, path):
                raise InputError("the model is damaged: this is cut short or gone", damaged)
            config = portable_config(stored["config"], stored["final"])
            return cls(
                path.parent.absolute(),
                stored["id"],
                stored["final"],
                config,
                str(config["corpus"]["language"]),
                Normaliser(**config["text"]),
                frozenset(stored["known_words"]),
            )

    @property
    def is_combination(self) -> bool:
        return self.final in self.config["combinations"]

    @property
    def systems(self) -> list[str]:
        """Those whose hits the final system needs, in a combiner's order."""
        if self.is_combination:
            return self.config["combinations"][self.final]["members"]
        return [self.final]

    def context(self, threads: int = 1) -> Context:
        return Context(self.config, Layout(self.folder), threads)


def lineage_of(config: dict[str, Any], final: str) -> list[Entry]:
    return ancestry(config, "systems" if final in config["systems"] else "combinations", final)


def portable_config(config: dict[str, Any], final: str) -> dict[str, Any]:
    """Only the entries behind `final`, and nothing that served training, on one machine."""
    whole = config | {
        section: {name: _portable_entry(config, section, name) for name in config.get(section, ())}
        for section in SECTIONS
    }
    sections: dict[str, Any] = {section: {} for section in SECTIONS}
    for section, name in lineage_of(whole, final):
        sections[section][name] = whole[section][name]
    return config | sections | {"kaldi_root": None}


def _portable_entry(config: dict[str, Any], section: str, name: str) -> dict[str, Any]:
    """An option that is newer than the model takes its default."""
    options = method_of(config, section, name).options
    defaults = {key: option["default"] for key, option in options.items() if "default" in option}
    spent = [key for key, option in options.items() if {"path", "only_training"} & option.keys()]
    return defaults | config[section][name] | {key: defaults.get(key) for key in spent}


def _check_entries(config: dict[str, Any]) -> None:
    """Names become folders, and methods become imports."""
    for section, (_, selector) in SECTIONS.items():
        for name, entry in config[section].items():
            if not _NAME.fullmatch(name):
                raise ValueError(f"{name!r} is not a name for one of the {section}")
            if entry[selector] not in method_names(section):
                raise ValueError(f"this Earmark has no method {entry[selector]!r} for {section}")


def _refuse_links_out(folder: Path) -> None:
    for link in filter(Path.is_symlink, folder.rglob("*")):
        if not link.resolve().is_relative_to(folder.resolve()):
            raise InputError("this link leads out of the model; put a copy in its place", link)
