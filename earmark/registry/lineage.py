"""Which entries of a configuration build on which."""

from collections.abc import Iterable
from typing import Any

from earmark.registry.methods import SECTIONS, method_of

Entry = tuple[str, str]  # a section of the configuration and a name in it


def ancestry(config: dict[str, Any], section: str, name: str) -> list[Entry]:
    """This entry and all that it builds on, each after those it needs."""
    method, found = method_of(config, section, name), []
    for parent_section in SECTIONS:
        for parent in method.named(parent_section, config[section][name]):
            found += ancestry(config, parent_section, parent)
    if section == "systems":
        found += ancestry(config, "models", config[section][name]["model"])
        found += ancestry(config, "vocabularies", config[section][name]["vocabulary"])
    return list(dict.fromkeys([*found, (section, name)]))


def models_run(config: dict[str, Any], model: str) -> list[str]:
    """This model, after those whose features or scores it needs of the speech that it hears."""
    entry = config["models"][model]
    if "inputs" in entry:
        parents = [entry["base"]] if "adapted" in entry["inputs"] else []
    else:
        parents = method_of(config, "models", model).named("models", entry)
    return list(dict.fromkeys([*(m for one in parents for m in models_run(config, one)), model]))


def reads_encoder(config: dict[str, Any], models: Iterable[str]) -> bool:
    entries = (config["models"][name] for model in models for name in models_run(config, model))
    return any("encoder" in entry.get("inputs", ()) for entry in entries)


def teacher_of(entry: dict[str, Any]) -> tuple[str, str]:
    """The model and the vocabulary that decode the untranscribed speech for an entry."""
    return entry["teacher"], entry["teacher_vocabulary"] or "words"


def first_pass_of(entry: dict[str, Any]) -> tuple[str, str]:
    """The model and the vocabulary whose hypotheses an entry is adapted on."""
    return entry["first_pass"] or entry["base"], entry["first_pass_vocabulary"] or "words"


def adaptation_graph(config: dict[str, Any], model: str) -> str:
    """The vocabulary whose graph is decoded to adapt a model."""
    named = config["models"][model].get("first_pass_vocabulary")
    return graph_owner(config, named) if named else "words"


def tunes_weights(entry: dict[str, Any]) -> bool:
    """Whether a joint model needs dev."""
    return entry.get("weights") == "auto" and len(entry["members"]) > 1


def tree_owner(config: dict[str, Any], model: str) -> str:
    """The model whose tree, and so whose graphs, this one uses."""
    if method_of(config, "models", model).own_tree:
        return model
    entry = config["models"][model]
    named = method_of(config, "models", model).named("models", entry)
    return tree_owner(config, entry.get("base") or named[0])


def decodings_of(config: dict[str, Any], name: str) -> list[tuple[str, str]]:
    """The model and vocabulary behind a system, or each distinct pair behind a combination."""
    systems = config["systems"]
    members = [name] if name in systems else config["combinations"][name]["members"]
    return list(dict.fromkeys((systems[m]["model"], systems[m]["vocabulary"]) for m in members))


def graph_owner(config: dict[str, Any], vocabulary: str) -> str:
    """The vocabulary whose graphs this one is decoded with."""
    if not method_of(config, "vocabularies", vocabulary).rescores:
        return vocabulary
    return graph_owner(config, config["vocabularies"][vocabulary]["base"])
