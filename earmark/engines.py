"""The engines that the configuration can name. Nothing heavy is imported until one is made."""

from typing import Any

from kaldi_bridge.binaries.installation import CORE_PROGRAMS, Installation

# Each module has `create(threads, kaldi_root)`, which gives a `kaldi_bridge.engine.Engine`.
ENGINE_MODULES = {
    "embedded": "kaldi_bridge.embedded.engine",
    "kaldi": "kaldi_bridge.binaries.engine",
}


def engine_version(config: dict[str, Any], programs: list[str]) -> str:
    """What identifies the engine's build. Fails if it cannot run the methods that need these."""
    if config["engine"] != "kaldi":
        return config["engine"]
    kaldi = Installation.find(config["kaldi_root"])
    kaldi.require([*CORE_PROGRAMS, *programs])
    return f"kaldi {kaldi.version()}"
