"""The embedded engine, behind the interface of `kaldi_bridge.engine`."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.alignment import Aligner, phone_graph
from kaldi_bridge.embedded.decoder import Decoder
from kaldi_bridge.embedded.features import compute_features
from kaldi_bridge.embedded.lenient import LenientAligner
from kaldi_bridge.embedded.likelihoods import Scorer
from kaldi_bridge.embedded.lots import train_in_lots
from kaldi_bridge.embedded.retraining import fit_speakers
from kaldi_bridge.embedded.training import aligned_utterances
from kaldi_bridge.engine import (
    ADAPTATION_SECONDS,
    DecodeOptions,
    FeatureOptions,
    GmmSchedule,
    Transcripts,
    WaveLoader,
)
from kaldi_bridge.formats.gmm import read_gmm_model
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.formats.tree import Tree
from kaldi_bridge.frontend import adapt, projected_speech, stream_adapted
from kaldi_bridge.lang import Lang, PhoneSet
from kaldi_bridge.lattice.lattice import Lattice
from kaldi_bridge.parallel import batches, parallel_map, with_progress

log = logging.getLogger(__name__)

_FIRST_PASS = DecodeOptions(beam=10.0, lattice_beam=0.0, max_active=2000)
_NOISE_HANDICAP = 20.0  # in log-likelihood a frame


@dataclass(frozen=True)
class EmbeddedEngine:
    threads: int = 1

    def features(
        self, waves: Mapping[str, WaveLoader], options: FeatureOptions
    ) -> Iterator[tuple[str, np.ndarray]]:
        work = batches(list(waves.items()), 32)
        done = parallel_map(partial(_features, options), work, self.threads, processes=True)
        for batch in with_progress(done, len(work), "features"):
            yield from batch

    def train_gmm(
        self, data: Path, text: Transcripts, lang: Lang, schedule: GmmSchedule, out: Path
    ) -> None:
        train_in_lots(data, text, lang, schedule, self.threads, out)

    def align(self, gmm: Path, data: Path, text: Transcripts, lang: Lang) -> dict[str, np.ndarray]:
        speech = projected_speech(gmm, data).only(text)
        graphs = [phone_graph(text[id_], lang) for id_ in speech.ids]
        transitions, mixtures = read_gmm_model(gmm / "final.mdl")
        aligner = Aligner(graphs, tree := Tree.read(gmm / "tree"), transitions)

        def align(speech: Speech, scorer: Scorer) -> np.ndarray:
            paths = aligner.align(speech, scorer, self.threads)
            lenient = LenientAligner(tree, transitions, lang, scorer)
            return lenient.complete(paths, speech, text, self.threads)

        adapted = adapt(speech, fit_speakers(gmm, speech, lang.phones, align, self.threads))
        return aligned_utterances(speech, align(adapted, Scorer.of(mixtures)))

    def adapt(self, gmm: Path, graph: Path, data: Path) -> dict[str, np.ndarray]:
        speech = projected_speech(gmm, data).sample_speakers(ADAPTATION_SECONDS)
        transitions, phones = TransitionModel.read(gmm / "final.mdl"), PhoneSet.read(graph)
        decoder = Decoder.read(graph, transitions)
        is_speech = ~np.isin(transitions.phone, [0, *phones.silence])
        is_noise = ~is_speech & ~np.isin(transitions.phone, [0, *phones.roots[0]])

        def best_path(scores: np.ndarray) -> np.ndarray:
            if (lattice := decoder.decode(scores, _FIRST_PASS)) is None:
                return np.zeros(len(scores), np.int32)
            arcs = lattice.best_path(lattice.costs(1 / _FIRST_PASS.acoustic_scale))
            return lattice.transitions[lattice.frames_of(arcs)]

        def label(frames: np.ndarray, scorer: Scorer) -> np.ndarray:
            path = best_path(scores := scorer.frame_scores(frames))
            if is_noise[path].sum() <= is_speech[path].sum():
                return path
            # The broad models of noise fit an unusual voice best, and would leave it unadapted.
            scores[:, np.unique(transitions.pdf[is_noise])] -= _NOISE_HANDICAP
            return best_path(scores)

        def recognise(speech: Speech, scorer: Scorer) -> np.ndarray:
            paths = parallel_map(lambda x: label(x[1], scorer), speech.items(), self.threads)
            return np.concatenate(list(with_progress(paths, len(speech), "adapting")))

        return fit_speakers(gmm, speech, phones, recognise, self.threads)

    def decode_gmm(
        self, gmm: Path, graph: Path, data: Path, transforms: Path, options: DecodeOptions
    ) -> Iterator[tuple[str, Lattice]]:
        transitions, mixtures = read_gmm_model(gmm / "final.mdl")
        features = stream_adapted(gmm, data, transforms)
        score = Scorer.of(mixtures).frame_scores
        return self._decode(Decoder.read(graph, transitions), features, score, options)

    def decode_scores(
        self,
        model: Path,
        graph: Path,
        scores: Iterable[tuple[str, np.ndarray]],
        options: DecodeOptions,
    ) -> Iterator[tuple[str, Lattice]]:
        decoder = Decoder.read(graph, TransitionModel.read(model))
        return self._decode(decoder, scores, np.asarray, options)

    def _decode(
        self,
        decoder: Decoder,
        utterances: Iterable[tuple[str, np.ndarray]],
        score: Callable[[np.ndarray], np.ndarray],
        options: DecodeOptions,
    ) -> Iterator[tuple[str, Lattice]]:
        def work(utterance: tuple[str, np.ndarray]) -> tuple[str, Lattice | None]:
            return utterance[0], decoder.decode(score(utterance[1]), options)

        for id_, lattice in parallel_map(work, utterances, self.threads):
            if lattice is None:
                log.warning("%s: no path through the graph", id_)
            else:
                yield id_, lattice


def create(threads: int, kaldi_root: str | None) -> EmbeddedEngine:
    return EmbeddedEngine(threads)


def _features(
    options: FeatureOptions, waves: Sequence[tuple[str, WaveLoader]]
) -> list[tuple[str, np.ndarray]]:
    computed = ((id_, compute_features(load(), options)) for id_, load in waves)
    return [(id_, features) for id_, features in computed if features is not None]
