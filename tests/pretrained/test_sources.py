"""Encoders from folders and from a stand-in for the hub, whole and broken."""

import json
import logging
import shutil
from types import SimpleNamespace

import pytest
import torch
from huggingface_hub import errors

from earmark.errors import InputError
from earmark.pretrained import hub
from earmark.pretrained.encoder import Encoder
from earmark.pretrained.sources import default_is_at_hand, locate_encoder
from tests.pretrained.tiny import save_tiny


@pytest.fixture
def folder(tmp_path):
    save_tiny("wav2vec2", tmp_path / "encoder")
    return tmp_path / "encoder"


def amend(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def only_pickled(folder):
    (folder / "model.safetensors").unlink()
    torch.save({}, folder / "pytorch_model.bin")


def listing_a_pickle(folder):
    only_pickled(folder)
    listed = {"weight_map": {"weight": "pytorch_model.bin"}}
    (folder / "model.safetensors.index.json").write_text(json.dumps(listed))


FAULTS = [
    ("no weights as safetensors", only_pickled),
    ("no weights as safetensors", listing_a_pickle),
    ("cannot be loaded", lambda f: (f / "model.safetensors").write_bytes(b"cut short")),
    ("no preprocessor_config", lambda f: (f / "preprocessor_config.json").unlink()),
    ("config.json:1: not valid JSON", lambda f: (f / "config.json").write_text("{")),
    ("model_type is bert", lambda f: amend(f / "config.json", model_type="bert")),
    ("weights are missing", lambda f: amend(f / "config.json", num_hidden_layers=4)),
    ("names code", lambda f: amend(f / "config.json", _attn_implementation="some/kernel")),
    ("cannot be used", lambda f: amend(f / "config.json", transformers_weights="other.bin")),
]


@pytest.mark.parametrize(("cause", "damage"), FAULTS)
def test_a_bad_folder_gets_one_message(folder, cause, damage):
    damage(folder)
    with pytest.raises(InputError, match=cause):
        Encoder(locate_encoder(str(folder)).folder)


def test_code_that_a_folder_names_is_never_run(folder):
    (folder / "own.py").write_text("raise SystemExit('it ran')")
    named = dict.fromkeys(["AutoConfig", "AutoModel", "AutoFeatureExtractor"], "own.Thing")
    for name in ("config.json", "preprocessor_config.json"):
        amend(folder / name, auto_map=named)
    assert Encoder(folder).depth == 3


@pytest.fixture
def cache(folder, tmp_path, monkeypatch):
    """The hub has just `folder`, for as long as that exists."""
    cache = tmp_path / "cache"
    cache.mkdir()
    (folder / "README.md").write_text("---\nlicense: cc-by-nc-4.0\n---\n")

    class Absent(errors.RemoteEntryNotFoundError):
        __init__ = Exception.__init__

    def download(_id, name, dry_run=False, **_):
        if not folder.exists():
            raise errors.LocalEntryNotFoundError("no network")
        if not (folder / name).exists():
            raise Absent
        if dry_run:
            return SimpleNamespace(file_size=95_000_000)
        return shutil.copy(folder / name, cache)

    def cached(_id, name, **_):
        return str(cache / name) if (cache / name).exists() else None

    monkeypatch.setattr(hub, "hf_hub_download", download)
    monkeypatch.setattr(hub, "try_to_load_from_cache", cached)
    return cache


def test_a_download_is_announced_once_and_then_needs_no_network(folder, cache, caplog):
    caplog.set_level(logging.INFO)
    first = locate_encoder("some/encoder")
    shutil.rmtree(folder)
    assert locate_encoder("some/encoder") == first == (cache, "cc-by-nc-4.0")
    [message] = caplog.messages
    assert all(fact in message for fact in ("some/encoder", "95 MB", "cc-by-nc-4.0"))
    assert default_is_at_hand()


def test_with_no_network_a_named_encoder_is_an_error(folder, cache):
    assert default_is_at_hand()
    shutil.rmtree(folder)
    assert not default_is_at_hand()
    with pytest.raises(InputError, match="some/encoder cannot be downloaded"):
        locate_encoder("some/encoder")


def test_pickled_weights_are_not_even_downloaded(folder, cache):
    only_pickled(folder)
    with pytest.raises(InputError, match="id@revision"):
        locate_encoder("some/encoder")
    assert not (cache / "pytorch_model.bin").exists()
