"""Keyword search and transcription from a few hours of transcribed speech.

The names in `__all__` are the Python API; docs/archive.md describes them.
"""

from importlib import import_module
from typing import Any

# Loaded on first use, since every step and command imports this package.
_MODULES = {
    "Archive": "earmark.archive.searching",
    "Example": "earmark.examples.clips",
    "Hit": "earmark.archive.searching",
    "InputError": "earmark.errors",
    "align": "earmark.aligning.sources",
    "build_index": "earmark.archive.indexing",
    "read_examples": "earmark.examples.clips",
    "tidy_index": "earmark.archive.upkeep",
    "transcribe": "earmark.archive.transcripts",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)
