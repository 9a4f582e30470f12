"""Where an encoder comes from: a folder, Hugging Face's cache, or a download."""

import json
import logging
from pathlib import Path
from typing import Any, NamedTuple

from earmark.errors import InputError
from earmark.pretrained.hub import Repository
from earmark.textfile import read_text

log = logging.getLogger(__name__)

DEFAULT_ENCODER = "openai/whisper-small"
# By `model_type`: the library's package, its encoder and its feature extractor.
FAMILIES = {
    "whisper": ("whisper", "WhisperEncoder", "WhisperFeatureExtractor"),
    "wav2vec2": ("wav2vec2", "Wav2Vec2Model", "Wav2Vec2FeatureExtractor"),
    "hubert": ("hubert", "HubertModel", "Wav2Vec2FeatureExtractor"),
    "wav2vec2-bert": ("wav2vec2_bert", "Wav2Vec2BertModel", "SeamlessM4TFeatureExtractor"),
}
_SETTINGS = ("config.json", "preprocessor_config.json")
_WEIGHTS, _WEIGHT_INDEX = "model.safetensors", "model.safetensors.index.json"
_ONLY_SAFETENSORS = "it has no weights as safetensors, and other kinds can run code when read"


class Source(NamedTuple):
    folder: Path
    licence: str | None


def encoder_name(settings: dict[str, Any]) -> str:
    return DEFAULT_ENCODER if settings["name"] == "auto" else settings["name"]


def default_is_at_hand() -> bool:
    """Whether the default encoder is in the cache, or could be downloaded now."""
    repository = Repository(DEFAULT_ENCODER)
    try:
        return bool(repository.cached(_WEIGHTS) or repository.size(_WEIGHTS))
    except InputError:
        return False


def locate_encoder(name: str) -> Source:
    """`name` is a folder or a Hugging Face id, which may end in `@revision`."""
    folder = Path(name) if Path(name).is_absolute() else _from_hub(name)
    family_of(folder)
    return Source(folder, _licence(folder / "README.md"))


def family_of(folder: Path) -> str:
    """Refuses a folder that lacks a file, or that would have the library read other ones."""
    if missing := [name for name in _SETTINGS if not (folder / name).is_file()]:
        raise InputError(f"this is not an encoder's folder; it has no {missing[0]}", folder)
    settings = _read_object(folder / "config.json")
    if str(family := settings.get("model_type")) not in FAMILIES:
        known = ", ".join(FAMILIES)
        raise InputError(f"its model_type is {family}; Earmark runs {known}", folder)
    for key in ("quantization_config", "transformers_weights"):
        if key in settings:
            raise InputError(f"an encoder with {key} cannot be used", folder / "config.json")
    for key in settings:
        if "_implementation" in key and settings[key] not in (None, "eager", "sdpa", True, False):
            raise InputError(f"{key} names code to fetch; remove it", folder / "config.json")
    if not all((folder / name).is_file() for name in _weight_files(folder)):
        raise InputError(_ONLY_SAFETENSORS, folder)
    return str(family)


def depth_of(folder: Path) -> int:
    settings = _read_object(folder / "config.json")
    if not isinstance(
        depth := settings.get("encoder_layers") or settings.get("num_hidden_layers"), int
    ):
        raise InputError("it does not say how many layers there are", folder / "config.json")
    return depth


def _weight_files(folder: Path) -> list[str]:
    if (folder / _WEIGHTS).is_file() or not (folder / _WEIGHT_INDEX).is_file():
        return [_WEIGHTS]
    places = _read_object(folder / _WEIGHT_INDEX).get("weight_map")
    names = sorted(set(map(str, places.values()))) if isinstance(places, dict) else []
    if not names or any(Path(n).name != n or not n.endswith(".safetensors") for n in names):
        raise InputError(_ONLY_SAFETENSORS, folder / _WEIGHT_INDEX)
    return names


def _read_object(path: Path) -> dict[str, Any]:
    try:
        value = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError("not valid JSON", path, getattr(error, "lineno", None)) from None
    if not isinstance(value, dict):
        raise InputError("expected a JSON object", path, 1)
    return value


def _licence(card: Path) -> str | None:
    """As the model card's header states it."""
    lines = card.read_text("utf-8", "replace").splitlines() if card.is_file() else []
    stated = (line.partition(":")[2].strip(" \"'") for line in lines if line.startswith("license:"))
    return next(stated, None) or None


def _from_hub(name: str) -> Path:
    repository = Repository(name)
    config, preprocessor = map(repository.file, _SETTINGS)
    if not (config and preprocessor):
        raise InputError(f"encoder.name: {name} is not a speech model in transformers' format")
    folder = config.parent
    is_here = any((folder / file).is_file() for file in (_WEIGHTS, _WEIGHT_INDEX))
    if not (is_here or repository.size(_WEIGHTS) or repository.file(_WEIGHT_INDEX)):
        raise InputError(f"{_ONLY_SAFETENSORS}; name a revision that has, as id@revision", name)
    if wanted := [file for file in _weight_files(folder) if not (folder / file).is_file()]:
        repository.file("README.md")
        log.info(
            "downloading %s from Hugging Face, once: %d MB, licence %s",
            name,
            sum(map(repository.size, wanted)) // 10**6,
            _licence(folder / "README.md") or "not stated",
            extra={"lasting": True},
        )
        for file in wanted:
            repository.file(file)
    return folder
