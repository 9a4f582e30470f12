"""Reading the configuration: the preset, then the defaults, then the user's files."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any, NoReturn

import jsonschema
import yaml

from earmark.errors import InputError
from earmark.limits import DEEPEST_NESTING, LARGEST_CONFIG_BYTES
from earmark.registry.bundle import BUNDLE
from earmark.registry.methods import SECTIONS, find_method, method_names, method_of
from earmark.textfile import read_text

Config = dict[str, Any]
Key = tuple[Any, ...]

_PATHS = [
    *(("corpus", name) for name in ("train", "dev", "eval", "untranscribed", "keywords")),
    ("lexicon", "file"),
    ("lm", "extra_text"),
    ("kaldi_root",),
]
_TOO_DEEP = f"the settings are nested over {DEEPEST_NESTING} deep, or an alias holds itself"
_REPLACED_WHOLE = ("systems", "combinations")
_COMMON_OPTIONS: dict[str, dict[str, Any]] = {
    "models": {"decode": {"$ref": "#/$defs/decode", "default": {}}},
    "systems": {
        "model": {"type": "string", "default": "sat", "names": "models"},
        "vocabulary": {"type": "string", "default": "words", "names": "vocabularies"},
    },
}


def load_config(files: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Config:
    """The whole configuration, checked, with defaults filled in and paths made absolute."""
    layers = [_Layer(path) for path in (BUNDLE / "config.yaml", *files)]
    chosen: Config = {}
    for values in (*(layer.values for layer in layers), overrides or {}):
        chosen = _merge(chosen, values)
    try:
        config = _with_preset(chosen)
        schema = _read_bundled("config.schema.yaml")
        _validate(config, schema, ())
        for section in SECTIONS:
            for name, entry in config[section].items():
                _complete_entry(section, name, entry, schema["$defs"])
        _check_references(config)
        _check_corpus(config["corpus"])
    except _Fault as fault:
        key, cause = fault.args
        layer = max(layers, key=lambda layer: (layer.locate(key)[0], layers.index(layer)))
        name = ".".join(map(str, key))
        raise InputError(f"{name}: {cause}", layer.path, layer.locate(key)[1]) from None

    def home_of(key: Key) -> Path:
        folders = [layer.path.parent for layer in layers if layer.locate(key)[0] == len(key)]
        return folders[-1] if folders else Path()

    for key in _path_keys(config):
        _resolve(config, key, home_of(key))
    if _names_folder(config["encoder"]["name"], home_of(("encoder", "name"))):
        _resolve(config, ("encoder", "name"), home_of(("encoder", "name")))
    return config


class _Fault(Exception):
    """A key and what is wrong with it."""


def _fail(key: Key, cause: str) -> NoReturn:
    raise _Fault(key, cause)


class _ShallowLoader(yaml.SafeLoader):
    """PyYAML's scanner slows with the square of the number of open brackets."""

    def fetch_flow_collection_start(self, TokenClass: Any) -> None:
        if self.flow_level > DEEPEST_NESTING:
            raise RecursionError
        super().fetch_flow_collection_start(TokenClass)


class _Layer:
    """One YAML file, which remembers the line of each key."""

    def __init__(self, path: Path):
        self.path, text = path, read_text(path, most=LARGEST_CONFIG_BYTES)
        try:
            self.root = yaml.compose(text, _ShallowLoader)
            self._refuse_growth()
            self.values = yaml.safe_load(text) or {}
        except RecursionError:
            raise InputError(_TOO_DEEP, path) from None
        except (ValueError, LookupError, AttributeError, OverflowError) as error:
            # PyYAML lets these out for a date such as 2024-13-01, or a value that belies its tag.
            cause = f"a value cannot be read ({error}); put it in quotation marks"
            raise InputError(cause, path) from None
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            cause = f"not valid YAML: {getattr(error, 'problem', error)}"
            raise InputError(cause, path, mark.line + 1 if mark else None) from None
        if not isinstance(self.values, dict):
            raise InputError("expected settings of the form `key: value`", path, 1)
        self._refuse_repeats(self.root)

    def _refuse_growth(self) -> None:
        """Aliases of aliases can make a few lines stand for billions of values."""
        size, waiting = 0, [(self.root, 1)] if self.root else []
        while waiting:
            node, depth = waiting.pop()
            size += len(node.value)
            if depth > DEEPEST_NESTING:
                raise InputError(_TOO_DEEP, self.path, node.start_mark.line + 1)
            if size > LARGEST_CONFIG_BYTES:
                cause = f"its aliases expand to over {LARGEST_CONFIG_BYTES:,} characters"
                raise InputError(cause, self.path)
            if isinstance(node, yaml.MappingNode):
                waiting += [(part, depth + 1) for pair in node.value for part in pair]
            elif isinstance(node, yaml.SequenceNode):
                waiting += [(item, depth + 1) for item in node.value]

    def _refuse_repeats(self, node: yaml.Node | None, depth: int = 4) -> None:
        seen = set()
        for key, value in node.value if isinstance(node, yaml.MappingNode) and depth else ():
            if str(key.value) in seen:
                raise InputError(f"{key.value} is set twice", self.path, key.start_mark.line + 1)
            seen.add(str(key.value))
            self._refuse_repeats(value, depth - 1)

    def locate(self, key: Key) -> tuple[int, int | None]:
        """How many parts of the key this file has, and the line of the last of them."""
        node, line = self.root, None
        for depth, part in enumerate(key):
            pairs = node.value if isinstance(node, yaml.MappingNode) else ()
            found = [pair for pair in pairs if pair[0].value == str(part)]
            if not found:
                return depth, line
            line, node = found[0][0].start_mark.line + 1, found[0][1]
        return len(key), line


def _read_bundled(name: str) -> Config:
    return yaml.safe_load((BUNDLE / "workflow" / name).read_text(encoding="utf-8"))


def _merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Config:
    merged = deepcopy(dict(base))
    for key, value in changes.items():
        if isinstance(merged.get(key), dict) and value is None:
            continue  # a section left empty, or with all its lines commented out
        blends = isinstance(merged.get(key), dict) and isinstance(value, Mapping)
        if blends and key not in _REPLACED_WHOLE:
            retyped = value.get("type", merged[key].get("type")) != merged[key].get("type")
            merged[key] = _merge({} if retyped else merged[key], value)
        else:
            merged[key] = deepcopy(value)
    return merged


def _with_preset(chosen: Config) -> Config:
    has_corpus = isinstance(chosen["corpus"], dict) and chosen["corpus"]["train"]
    name = chosen["preset"] or ("standard" if has_corpus else "quick")
    if name not in ("quick", "standard", "full", "babel"):
        _fail(("preset",), f"{name!r} is not quick, standard, full or babel")
    preset = _merge(_read_bundled("presets/base.yaml"), _read_bundled(f"presets/{name}.yaml"))
    for_kaldi = preset.pop("with_kaldi", {})
    if chosen["engine"] == "kaldi":
        preset = _merge(preset, for_kaldi)
    if chosen["systems"] is not None:
        preset["combinations"] = {}  # they name the preset's systems
    config = _merge(preset, chosen) | {"preset": name}
    if isinstance(settings := config["self_training"], dict) and settings["hours"] is None:
        settings["hours"] = preset["self_training"]["hours"]
    return config


def _validate(value: Any, schema: Config, key: Key) -> None:
    errors = jsonschema.Draft202012Validator(schema).iter_errors(value)
    error = next(iter(sorted(errors, key=lambda error: list(map(str, error.path)))), None)
    if error is None:
        return
    key = (*key, *error.path)
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        stray = next(name for name in error.instance if name not in known)
        _fail((*key, stray), f"no such setting; {_choices(stray, known)}")
    hint = "; put it in quotation marks" if error.validator_value == "string" else ""
    _fail(key, error.message + hint)


def _choices(given: Any, known: Sequence[str]) -> str:
    close = difflib.get_close_matches(str(given), known, 1)
    return f"did you mean {close[0]}?" if close else f"choose from {', '.join(known)}"


def _options(section: str, entry: Config) -> dict[str, Config]:
    method = find_method(section, entry[SECTIONS[section][1]])
    return _COMMON_OPTIONS.get(section, {}) | method.options


def _complete_entry(section: str, name: str, entry: Config, definitions: Config) -> None:
    selector, known = SECTIONS[section][1], method_names(section)
    if entry.get(selector) not in known:
        _fail((section, name, selector), _choices(entry.get(selector), known))
    options = _options(section, entry)
    for option, schema in options.items():
        if "default" in schema:
            entry.setdefault(option, deepcopy(schema["default"]))
    properties = {selector: {}, **options}
    schema = {"properties": properties, "required": list(properties), "$defs": definitions}
    _validate(entry, schema | {"additionalProperties": False}, (section, name))


def _check_references(config: Config) -> None:
    """Every name is defined, and nothing builds on itself."""
    if both := config["systems"].keys() & config["combinations"].keys():
        _fail(("combinations", min(both)), "a system has the same name")
    for section, name, kind in (("models", "sat", "gmm"), ("vocabularies", "words", "words")):
        if config[section][name]["type"] != kind:
            _fail((section, name, "type"), f"must stay {kind}; give the new entry another name")
    if config["final"] not in (None, *config["systems"], *config["combinations"]):
        _fail(("final",), _choices(config["final"], [*config["systems"], *config["combinations"]]))
    order: TopologicalSorter[Key] = TopologicalSorter()
    for section in SECTIONS:
        for name, entry in config[section].items():
            for option, schema in _options(section, entry).items():
                value, target = entry[option], schema.get("names", "")
                for other in (value if isinstance(value, list) else [value]) if target else ():
                    if other is not None and other not in config[target]:
                        cause = (
                            f"{other} is not in {target}; {_choices(other, list(config[target]))}"
                        )
                        _fail((section, name, option), cause)
                    order.add((section, name), (target, other))
    try:
        order.prepare()
    except CycleError as error:
        _fail(error.args[1][0], "it builds on itself")


def _check_corpus(corpus: Config) -> None:
    for name in ("dev", "eval", "untranscribed"):
        if corpus[name] and not corpus["train"]:
            _fail(("corpus", name), "set corpus.train too; without it the workflow runs the demo")


def _path_keys(config: Config) -> Iterator[Key]:
    yield from _PATHS
    for section in SECTIONS:
        for name in config[section]:
            options = method_of(config, section, name).options
            yield from ((section, name, key) for key in options if options[key].get("path"))


def _names_folder(encoder: str | None, home: Path) -> bool:
    """Anything else is an id on Hugging Face."""
    if encoder in (None, "auto"):
        return False
    return encoder.startswith((".", "~")) or (home / encoder).is_dir()


def _resolve(config: Config, key: Key, folder: Path) -> None:
    def absolute(value: Any) -> Any:
        if isinstance(value, list):
            return [absolute(item) for item in value]
        if isinstance(value, dict):
            return {name: absolute(item) for name, item in value.items()}
        return value and str((folder / Path(value).expanduser()).absolute())

    for part in key[:-1]:
        config = config[part]
    config[key[-1]] = absolute(config[key[-1]])
