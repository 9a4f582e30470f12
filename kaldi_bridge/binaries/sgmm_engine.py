"""Kaldi's sgmm2 programs, behind the interface of `kaldi_bridge.sgmm_engine`."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from kaldi_bridge.binaries.installation import Installation
from kaldi_bridge.binaries.mmi import train_mmi
from kaldi_bridge.binaries.sgmm import adapt_sgmm, decode_sgmm, train_sgmm
from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.data import Speech
from kaldi_bridge.engine import DecodeOptions, Transcripts
from kaldi_bridge.lang import Lang
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.sgmm_engine import MmiOptions, SgmmOptions


@dataclass(frozen=True)
class KaldiSgmms:
    kaldi: Installation
    threads: int = 1

    def train(
        self,
        base: Path,
        speech: Speech,
        text: Transcripts,
        lang: Lang,
        options: SgmmOptions,
        out: Path,
    ) -> None:
        with Workspace(self.kaldi, self.threads) as space:
            train_sgmm(space, base, speech, text, lang, options, out)

    def train_mmi(
        self, sgmm: Path, graph: Path, speech: Speech, options: MmiOptions, out: Path
    ) -> None:
        with Workspace(self.kaldi, self.threads) as space:
            train_mmi(space, sgmm, graph, speech, options, out)

    def adapt(self, sgmm: Path, graph: Path, speech: Speech, out: Path) -> None:
        with Workspace(self.kaldi, self.threads) as space:
            adapt_sgmm(space, sgmm, graph, speech, out)

    def decode(
        self, model: Path, graph: Path, speech: Speech, vectors: Path, options: DecodeOptions
    ) -> Iterator[tuple[str, Lattice]]:
        with Workspace(self.kaldi, self.threads) as space:
            yield from decode_sgmm(space, model, graph, speech, vectors, options)
