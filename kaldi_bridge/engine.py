"""What an engine does, and the settings that both engines share.

Engines exchange Kaldi's own files, so either can continue the other's work:

- a data folder has `feats.ark`, `cmvn.ark`, `utt2spk` and `utt2num_frames`;
- a GMM folder has `final.mdl`, `final.alimdl` (for unadapted features), `tree`, `final.mat`
  (LDA+MLLT on spliced frames), and the training set's `ali.gz` and `trans.ark` (fMLLR);
- a graph folder has `HCLG.fst`, `words.txt` and `word_boundary.int`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol

import numpy as np

from kaldi_bridge.lang import Lang
from kaldi_bridge.lattice.lattice import Lattice

Transcripts = Mapping[str, Sequence[str]]
# Gives mono samples on the scale of 16-bit integers. Picklable, so that workers can decode audio.
WaveLoader = Callable[[], np.ndarray]


@dataclass(frozen=True)
class FeatureOptions:
    kind: Literal["plp", "mfcc", "fbank"] = "plp"
    sample_rate: int = 16000
    mel_bins: int = 23
    pitch: bool = True
    dither: float = 1.0
    filterbank_bins: int = 0  # of a second filterbank, which comes after all the other columns


@dataclass(frozen=True)
class GmmStage:
    """One step of a training schedule. Each starts from the alignments of the one before."""

    kind: Literal["mono", "tri", "lda_mllt", "sat"]
    gaussians: int
    iterations: int
    realign: tuple[int, ...]  # iterations that begin with a new alignment
    leaves: int = 0
    retransform: tuple[int, ...] = ()  # iterations that re-estimate MLLT or fMLLR
    hours: float | None = None  # train on no more than this

    def gaussians_after(self, iteration: int, initial: int) -> int:
        """Mixtures grow steadily over the first three quarters of the stage."""
        progress = min(1.0, iteration / max(1, self.iterations * 3 // 4))
        return round(initial + (max(self.gaussians, initial) - initial) * progress)


@dataclass(frozen=True)
class GmmSchedule:
    stages: tuple[GmmStage, ...]  # from "mono" to "sat", with an "lda_mllt" between
    tree_roots: Literal["phone", "position"] = "phone"
    splice: int = 3
    lda_dim: int = 40
    boost_silence: float = 1.25
    seed: int = 0


@dataclass(frozen=True)
class DecodeOptions:
    beam: float = 14.0
    lattice_beam: float = 8.0
    max_active: int = 7000
    acoustic_scale: float = 1 / 12


class Engine(Protocol):
    def features(
        self, waves: Mapping[str, WaveLoader], options: FeatureOptions
    ) -> Iterator[tuple[str, np.ndarray]]:
        """Each utterance's features, in order. Those too short for any are left out."""

    def train_gmm(
        self, data: Path, text: Transcripts, lang: Lang, schedule: GmmSchedule, out: Path
    ) -> None:
        """Train from a flat start, and fill the GMM folder `out`."""

    def align(self, gmm: Path, data: Path, text: Transcripts, lang: Lang) -> dict[str, np.ndarray]:
        """Transition ids for each utterance that aligns, after adapting to its speaker."""

    def adapt(self, gmm: Path, graph: Path, data: Path) -> dict[str, np.ndarray]:
        """Each speaker's fMLLR transform, estimated without transcripts."""

    def decode_gmm(
        self, gmm: Path, graph: Path, data: Path, transforms: Path, options: DecodeOptions
    ) -> Iterator[tuple[str, Lattice]]:
        """Word-aligned lattices from the adapted GMM."""

    def decode_scores(
        self,
        model: Path,
        graph: Path,
        scores: Iterable[tuple[str, np.ndarray]],
        options: DecodeOptions,
    ) -> Iterator[tuple[str, Lattice]]:
        """Word-aligned lattices from frames × pdfs log-likelihoods. `model` is a `final.mdl`."""
