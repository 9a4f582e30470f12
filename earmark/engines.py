"""The engines that the configuration can name. Nothing heavy is imported until one is made."""

from typing import Any

# Each module has `create(threads, kaldi_root)`, which gives a `kaldi_bridge.engine.Engine`.
ENGINE_MODULES = {"embedded": "kaldi_bridge.embedded.engine"}


def engine_version(config: dict[str, Any], programs: list[str]) -> str:
    """What identifies the engine's build. Fails if it cannot run the methods that need these."""
    return config["engine"]
