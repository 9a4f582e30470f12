"""Embedded SGMMs, behind the interface of `kaldi_bridge.sgmm_engine`."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from kaldi_bridge.data import Features, Speech
from kaldi_bridge.embedded.engine import EmbeddedEngine
from kaldi_bridge.embedded.sgmm.background import ROUGH_GAUSSIANS
from kaldi_bridge.embedded.sgmm.discriminative import improve_sgmm
from kaldi_bridge.embedded.sgmm.likelihoods import Voices
from kaldi_bridge.embedded.sgmm.speakers import estimate_vectors
from kaldi_bridge.embedded.sgmm.statistics import Material, Targets
from kaldi_bridge.embedded.sgmm.training import train_sgmm
from kaldi_bridge.embedded.training import speech_pdfs
from kaldi_bridge.engine import DecodeOptions, Transcripts
from kaldi_bridge.errors import FormatError
from kaldi_bridge.formats.archives import read_alignments, read_matrices, write_matrices
from kaldi_bridge.formats.sgmm import read_sgmm_model, write_sgmm_model
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import Lang, PhoneSet
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.lattice.sequence import Criterion, Rivals
from kaldi_bridge.parallel import parallel_map, with_progress
from kaldi_bridge.sgmm_engine import SPEAKER_SECONDS, MmiOptions, SgmmOptions

log = logging.getLogger(__name__)

_FIRST_PASS = DecodeOptions(beam=10.0, lattice_beam=0.0, max_active=2000)


@dataclass(frozen=True)
class EmbeddedSgmms:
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
        train_sgmm(base, speech, text, lang, options, self.threads, out)

    def train_mmi(
        self, sgmm: Path, graph: Path, speech: Speech, options: MmiOptions, out: Path
    ) -> None:
        model, paths = sgmm / "final.mdl", read_alignments(sgmm / "ali.gz")
        speech = speech.only(paths)
        transitions, voices = _read(model, sgmm / "vectors.ark", speech)
        criterion = Criterion("bmmi", transitions, PhoneSet.read(graph), options.boost)
        material = Material.of(speech, voices.sgmm.background, self.threads)
        lattices = self._decode_roughly(model, graph, voices, material, options.denominator)
        rivals = {
            id_: Rivals(lattice, paths[id_], criterion)
            for id_, lattice in with_progress(lattices, len(speech), "decoding train")
        }
        scale = options.denominator.acoustic_scale
        for iteration in range(1, options.iterations + 1):
            better, value = improve_sgmm(voices, material, rivals, scale, self.threads)
            voices = Voices(better, voices.vectors)
            log.info("iteration %d: boosted MMI was %.4f a frame", iteration, value)
        write_sgmm_model(out / "final.mdl", transitions, voices.sgmm)

    def adapt(self, sgmm: Path, graph: Path, speech: Speech, out: Path) -> None:
        model, heard = sgmm / "final.mdl", speech.sample_speakers(SPEAKER_SECONDS)
        transitions, voices = _read(model, None, speech)
        material = Material.of(heard, voices.sgmm.background, self.threads)
        paths = {id_: np.zeros(len(frames), np.int32) for id_, frames in heard.items()}
        for id_, lattice in self._decode_roughly(model, graph, voices, material, _FIRST_PASS):
            arcs = lattice.best_path(lattice.costs(1 / _FIRST_PASS.acoustic_scale))
            paths[id_] = lattice.transitions[lattice.frames_of(arcs)]
        alignment, silence = np.concatenate([*paths.values()]), PhoneSet.read(graph).silence
        targets = Targets.of_labels(speech_pdfs(transitions, alignment, silence))
        for _ in range(2):  # the first vectors share the frames out better
            voices = Voices(voices.sgmm, estimate_vectors(voices, material, targets, self.threads))
        write_matrices(out / "vectors.ark", voices.vectors.items())

    def decode(
        self, model: Path, graph: Path, speech: Speech, vectors: Path, options: DecodeOptions
    ) -> Iterator[tuple[str, Lattice]]:
        scores = self.frame_scores(model, speech, vectors)
        return EmbeddedEngine(self.threads).decode_scores(model, graph, scores, options)

    def frame_scores(self, model: Path, speech: Speech, vectors: Path) -> Features:
        """For either engine's model, as Kaldi has no program that writes them."""
        voices = _read(model, vectors, speech)[1]
        return self._scores(voices, Material.of(speech, voices.sgmm.background, self.threads))

    def _decode_roughly(
        self, model: Path, graph: Path, voices: Voices, material: Material, options: DecodeOptions
    ) -> Iterator[tuple[str, Lattice]]:
        scores = self._scores(
            voices, replace(material, selected=material.selected[:, :ROUGH_GAUSSIANS])
        )
        return EmbeddedEngine(self.threads).decode_scores(model, graph, scores, options)

    def _scores(self, voices: Voices, material: Material) -> Features:
        speech = material.speech

        def score(u: int) -> tuple[str, np.ndarray]:
            scorer, selected = voices.scorer(speech.speakers[u]), material.selected[speech.span(u)]
            return speech.ids[u], scorer.frame_scores(speech[u], selected)

        return parallel_map(score, range(len(speech)), self.threads)


def _read(model: Path, vectors: Path | None, speech: Speech) -> tuple[TransitionModel, Voices]:
    transitions, sgmm = read_sgmm_model(model)
    if sgmm.dim != speech.frames.shape[1]:
        raise FormatError(f"{model}: made for {sgmm.dim} features, not {speech.frames.shape[1]}")
    known = dict(read_matrices(vectors)) if vectors else {}
    if any(vector.shape != (sgmm.speaker_dim,) for vector in known.values()):
        raise FormatError(f"{vectors}: these speaker vectors are not for {model}")
    return transitions, Voices(sgmm, known)
