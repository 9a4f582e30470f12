"""What an engine does, and the settings that both engines share.

Engines exchange Kaldi's own files, so either can continue the other's work:

- a data folder has `feats.ark`, `cmvn.ark`, `utt2spk` and `utt2num_frames`;
- a GMM folder has `final.mdl`, `final.alimdl` (for unadapted features), `tree`, `final.mat`
  (LDA+MLLT on spliced frames), and the training set's `ali.gz` and `trans.ark` (fMLLR);
- a graph folder has `HCLG.fst`, `words.txt` and `word_boundary.int`.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol

import numpy as np

from kaldi_bridge.data import Speech
from kaldi_bridge.lang import Lang
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.parallel import with_progress

log = logging.getLogger(__name__)

SHORTEST_SECONDS = 0.1  # less audio cannot hold a word, and gets no features
ADAPTATION_SECONDS = 400  # of each speaker; more changes a transform very little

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


class GmmSteps(Protocol):
    """What an engine does in the iterations of a stage."""

    @property
    def num_pdfs(self) -> int: ...

    def realign(self) -> object: ...

    def update_mllt(self) -> None: ...

    def update_fmllr(self) -> None: ...

    def reestimate(self, gaussians: int) -> None:
        """Update the model, then split its Gaussians up to this many."""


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

    def run(self, trainer: "GmmSteps") -> None:
        iterations = range(1, self.iterations + 1)
        for iteration in with_progress(iterations, len(iterations), self.kind):
            if iteration in self.realign:
                trainer.realign()
            if iteration in self.retransform:
                (trainer.update_mllt if self.kind == "lda_mllt" else trainer.update_fmllr)()
            trainer.reestimate(self.gaussians_after(iteration, trainer.num_pdfs))

    def gaussians_after(self, iteration: int, initial: int) -> int:
        """Mixtures grow steadily over the first three quarters of the stage. 0 adds none."""
        if iteration == self.iterations:  # new halves would never be trained
            return 0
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

    def parts_of(self, speech: Speech) -> Iterator[tuple[GmmStage, Speech]]:
        """Each stage with the speech that it trains on, which for the last is all."""
        for stage in self.stages:
            part = speech
            if stage.hours and stage.hours < speech.hours and stage is not self.stages[-1]:
                part = speech.sample(stage.hours * 3600)
            log.info("training %s on %.2f hours", stage.kind, part.hours)
            yield stage, part


@dataclass(frozen=True)
class DecodeOptions:
    beam: float = 14.0
    lattice_beam: float = 8.0
    max_active: int = 7000
    acoustic_scale: float = 1 / 12
    max_density: int = 1500  # arcs for a second of speech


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
