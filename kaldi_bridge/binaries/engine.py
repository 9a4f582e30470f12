"""Kaldi's programs, behind the interface of `kaldi_bridge.engine`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from kaldi_bridge.binaries.alignment import align_gmm, compile_graphs, estimate_fmllr, write_lang
from kaldi_bridge.binaries.decoding import best_paths, decode
from kaldi_bridge.binaries.features import compute_features
from kaldi_bridge.binaries.gmm import GmmTrainer
from kaldi_bridge.binaries.installation import Installation
from kaldi_bridge.binaries.shards import Alignments, Matrices, Shards
from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.data import Speech, read_speech
from kaldi_bridge.engine import (
    ADAPTATION_SECONDS,
    DecodeOptions,
    FeatureOptions,
    GmmSchedule,
    Transcripts,
    WaveLoader,
)
from kaldi_bridge.frontend import adapt, projected_speech, stream_adapted
from kaldi_bridge.lang import Lang, PhoneSet
from kaldi_bridge.lattice.lattice import Lattice


@dataclass(frozen=True)
class KaldiEngine:
    kaldi: Installation
    threads: int = 1

    def workspace(self) -> Workspace:
        return Workspace(self.kaldi, self.threads)

    def features(
        self, waves: Mapping[str, WaveLoader], options: FeatureOptions
    ) -> Iterator[tuple[str, np.ndarray]]:
        with self.workspace() as space:
            yield from compute_features(space, waves, options)

    def train_gmm(
        self, data: Path, text: Transcripts, lang: Lang, schedule: GmmSchedule, out: Path
    ) -> None:
        with self.workspace() as space:
            GmmTrainer(space, text, lang, schedule).train(read_speech(data).only(text), out)

    def align(self, gmm: Path, data: Path, text: Transcripts, lang: Lang) -> dict[str, np.ndarray]:
        speech = projected_speech(gmm, data).only(text)
        with self.workspace() as space:
            for name in ("tree", "final.mdl", "final.alimdl"):
                space.link(gmm / name)
            write_lang(space, lang)
            shards = Shards.by_utterance(space, "part", speech)
            compile_graphs(shards, text, lang)
            _fit_speakers(shards, speech, lang.phones, lambda model: align_gmm(shards, model))
            aligned = align_gmm(shards, "final.mdl")
        return {id_: aligned[id_] for id_ in speech.ids if id_ in aligned}

    def adapt(self, gmm: Path, graph: Path, data: Path) -> dict[str, np.ndarray]:
        speech = projected_speech(gmm, data).sample_speakers(ADAPTATION_SECONDS)
        with self.workspace() as space:
            for path in (gmm / "final.mdl", gmm / "final.alimdl", graph / "HCLG.fst"):
                space.link(path)
            shards = Shards.by_utterance(space, "part", speech)

            def recognise(model: str) -> Alignments:
                return best_paths(shards, "gmm-latgen-faster", model)

            return _fit_speakers(shards, speech, PhoneSet.read(graph), recognise)

    def decode_gmm(
        self, gmm: Path, graph: Path, data: Path, transforms: Path, options: DecodeOptions
    ) -> Iterator[tuple[str, Lattice]]:
        features = stream_adapted(gmm, data, transforms)
        with self.workspace() as space:
            space.link(gmm / "final.mdl")
            yield from decode(space, graph, features, options, "gmm-latgen-faster")

    def decode_scores(
        self, model: Path, graph: Path, scores: Matrices, options: DecodeOptions
    ) -> Iterator[tuple[str, Lattice]]:
        with self.workspace() as space:
            space.link(model, "final.mdl")
            yield from decode(space, graph, scores, options, "latgen-faster-mapped")


def create(threads: int, kaldi_root: str | None) -> KaldiEngine:
    return KaldiEngine(Installation.find(kaldi_root), threads)


def _fit_speakers(
    shards: Shards, speech: Speech, phones: PhoneSet, label: Callable[[str], Alignments]
) -> dict[str, np.ndarray]:
    """fMLLR from frames that the unadapted model labels, and then the adapted one.

    The shards are left with adapted features.
    """
    seen = speech
    for model in ("final.alimdl", "final.mdl"):
        fmllr = estimate_fmllr(shards.space, speech, label(model), phones.silence, (model, seen))
        seen = adapt(speech, fmllr)
        shards.write_features(seen)
    return fmllr
