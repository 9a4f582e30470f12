"""The registry of methods: one file in `workflow/methods/` for each module that implements one."""

from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from typing import Any

import yaml

from earmark.registry.bundle import BUNDLE

# For each section of the configuration: its methods' folder, and the key that chooses among them.
SECTIONS = {
    "models": ("models", "type"),
    "vocabularies": ("vocabularies", "type"),
    "systems": ("searchers", "search"),
    "combinations": ("combiners", "type"),
}


@dataclass(frozen=True)
class Method:
    module: str
    description: str
    # A JSON Schema for each option, with its default. `names: <section>` marks an option whose
    # value, or list of values, names other entries; `path: true` marks files or folders, and
    # `only_training: true` whatever else a packaged model has no use for.
    options: dict[str, dict[str, Any]]
    engine: str | None = None  # the only engine that can run it
    own_tree: bool = False  # otherwise a model shares the tree and graphs of its `base`
    adapts: bool = False  # the model estimates something for each new speaker before decoding
    refits: bool = False  # it can learn from a held-out dev too, once tuning is over
    rescores: bool = False  # the vocabulary shares the graphs and lattices of its `base`
    programs: list[str] = field(default_factory=list)  # that it needs from Kaldi

    def load(self) -> Any:
        return import_module(self.module)

    def named(self, section: str, entry: dict[str, Any]) -> list[str]:
        """The entries of `section` that this entry's options name."""
        values = [
            entry[key] for key, option in self.options.items() if option.get("names") == section
        ]
        return [name for value in values for name in as_list(value)]

    def paths(self, entry: dict[str, Any]) -> list[str]:
        values = [entry[key] for key, option in self.options.items() if option.get("path")]
        return [path for value in values for path in as_list(value)]


def as_list(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return list(value.values())
    return value if isinstance(value, list) else [] if value is None else [value]


def method_names(section: str) -> list[str]:
    folder = BUNDLE / "workflow" / "methods" / SECTIONS[section][0]
    return sorted(path.stem for path in folder.glob("*.yaml"))


@cache
def find_method(section: str, name: str) -> Method:
    path = BUNDLE / "workflow" / "methods" / SECTIONS[section][0] / f"{name}.yaml"
    return Method(**yaml.safe_load(path.read_text(encoding="utf-8")))


def method_of(config: dict[str, Any], section: str, name: str) -> Method:
    """The method of one named entry of the configuration."""
    return find_method(section, config[section][name][SECTIONS[section][1]])
