"""What models, vocabularies and searchers are given to work with."""

from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

from earmark.engines import ENGINE_MODULES
from earmark.layout import Layout
from kaldi_bridge.engine import Engine


@dataclass(frozen=True)
class Context:
    # In a step this holds only the settings that the step's rule tracks, so that reading any
    # other is an error rather than a result that silently goes stale.
    config: dict[str, Any]
    layout: Layout
    threads: int = 1

    @cached_property
    def engine(self) -> Engine:
        module = import_module(ENGINE_MODULES[self.config["engine"]])
        return module.create(self.threads, self.config["kaldi_root"])
