"""Choosing which demo corpus to build."""

import sys
from pathlib import Path
from typing import Literal

from earmark.demo.errors import DemoUnavailable
from earmark.demo.fillets import build_czech_demo
from earmark.demo.synthetic import build_synthetic_corpus
from earmark.errors import InputError

_SYNTHETIC_MINUTES = 20


def build_demo(folder: Path, kind: Literal["auto", "czech", "synthetic"] = "auto") -> None:
    """Write train.tsv, dev.tsv, eval.tsv, their audio and CREDIT.txt into `folder`."""
    if kind not in ("auto", "czech", "synthetic"):
        raise InputError(f"there is no demo called {kind!r}; choose auto, czech or synthetic")
    if kind != "synthetic":
        try:
            build_czech_demo(folder)
            return
        except DemoUnavailable as error:
            if kind == "czech":
                raise
            print(f"No Czech speech ({error}), so the demo uses synthetic speech.", file=sys.stderr)
    build_synthetic_corpus(folder, minutes=_SYNTHETIC_MINUTES)
