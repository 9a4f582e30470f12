"""Viterbi training of GMM-HMMs, from a flat start to speaker-adaptive triphones."""

import logging
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from kaldi_bridge.data import Speech
from kaldi_bridge.embedded import estimation, transforms, tying
from kaldi_bridge.embedded.alignment import Aligner, distinct_rows, phone_graph
from kaldi_bridge.embedded.lenient import LenientAligner
from kaldi_bridge.embedded.likelihoods import Scorer
from kaldi_bridge.engine import GmmSchedule, GmmStage, Transcripts
from kaldi_bridge.errors import KaldiError
from kaldi_bridge.formats.archives import write_alignments, write_matrices
from kaldi_bridge.formats.gmm import Mixtures, write_gmm_model
from kaldi_bridge.formats.stream import write_matrix
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.formats.tree import Tree
from kaldi_bridge.frontend import adapt, add_deltas, project
from kaldi_bridge.lang import OPTIONAL_SILENCE, Lang

log = logging.getLogger(__name__)


@dataclass
class GmmHmm:
    tree: Tree
    transitions: TransitionModel
    mixtures: Mixtures
    projection: np.ndarray | None = None  # LDA+MLLT; without one, features get deltas
    fmllr: dict[str, np.ndarray] = field(default_factory=dict)

    def unadapted(self, raw: Speech) -> Speech:
        if self.projection is None:
            return raw.map(lambda frames, _: add_deltas(frames))
        return project(raw, self.projection)

    def features(self, raw: Speech) -> Speech:
        return adapt(self.unadapted(raw), self.fmllr) if self.fmllr else self.unadapted(raw)

    def save(self, out: Path, unadapted_twin: Mixtures) -> None:
        assert self.projection is not None, "the schedule has an LDA+MLLT stage"
        self.tree.write(out / "tree")
        write_gmm_model(out / "final.mdl", self.transitions, self.mixtures)
        write_gmm_model(out / "final.alimdl", self.transitions, unadapted_twin)
        write_matrix(out / "final.mat", self.projection)
        write_matrices(out / "trans.ark", self.fmllr.items())


def speech_pdfs(
    transitions: TransitionModel, alignment: np.ndarray, silence: list[int]
) -> np.ndarray:
    """Each frame's pdf, but -1 in silence, which says little about a speaker's voice."""
    return np.where(np.isin(transitions.phone, silence), -1, transitions.pdf)[alignment]


def aligned_utterances(speech: Speech, alignment: np.ndarray) -> dict[str, np.ndarray]:
    paths = ((id_, alignment[speech.span(u)]) for u, id_ in enumerate(speech.ids))
    return {id_: path for id_, path in paths if path[0]}


def align_all(
    model: GmmHmm,
    aligner: Aligner,
    speech: Speech,
    text: Transcripts,
    lang: Lang,
    boost_silence: float,
    threads: int,
) -> np.ndarray:
    """By a beam search, and leniently where that fails."""
    tree, transitions = model.tree, model.transitions
    boosts = np.ones(transitions.num_pdfs)
    boosts[transitions.pdf[transitions.phone == OPTIONAL_SILENCE]] = boost_silence
    scorer = Scorer.of(model.mixtures, boosts)
    lenient = LenientAligner(tree, transitions, lang, scorer, forgiving=tree.width > 1)
    return lenient.complete(aligner.align(speech, scorer, threads), speech, text, threads)


def train_gmm(
    raw: Speech, text: Transcripts, lang: Lang, schedule: GmmSchedule, threads: int, out: Path
) -> GmmHmm:
    graphs = {id_: phone_graph(text[id_], lang) for id_ in raw.ids}
    model = None
    for stage, part in schedule.parts_of(raw):
        own = [graphs[id_] for id_ in part.ids]
        trainer = _StageTrainer(part, text, own, lang, schedule, threads)
        if model is None:
            trainer.start_flat()
        else:
            trainer.start_from(model, stage)
        stage.run(trainer)
        model = trainer.model
    trainer.save(out)
    return trainer.model


class _StageTrainer:
    """Holds a model, the features it sees and their alignment, and keeps the three in step."""

    model: GmmHmm
    speech: Speech
    alignment: np.ndarray

    def __init__(
        self,
        raw: Speech,
        text: Transcripts,
        graphs: list,
        lang: Lang,
        schedule: GmmSchedule,
        threads: int,
    ):
        self.raw, self.text, self.graphs, self.lang = raw, text, graphs, lang
        self.schedule, self.threads = schedule, threads

    def start_flat(self) -> None:
        """Monophones from each transcript's states spread evenly over its frames."""
        self.speech = self.raw.map(lambda frames, _: add_deltas(frames))
        tree = tying.monophone_tree(self.lang.phones)
        transitions = TransitionModel.for_tree(self.lang.phones.topology, tree)
        phones = np.arange(1, len(self.lang.phones.names))
        states = transitions.states_in_context(tree, phones[:, None])
        pdfs = np.empty(len(self.speech.frames), np.int32)
        for u, id_ in enumerate(self.speech.ids):
            words = self.lang.known(self.text[id_])
            spoken = [phone for word in words for phone in self.lang.pronunciations[word][0]]
            path = states[np.array([OPTIONAL_SILENCE, *spoken, OPTIONAL_SILENCE]) - 1].ravel()
            path, length = path[path >= 0], len(self.speech[u])
            even = path[np.arange(length) * len(path) // length]
            pdfs[self.speech.span(u)] = transitions.states[even, 2]
        self._adopt(GmmHmm(tree, transitions, self._single_gaussians(transitions, pdfs)))
        self.realign()

    def start_from(self, previous: GmmHmm, stage: GmmStage) -> None:
        """Align with the last stage's model, move to this stage's features, and grow a tree."""
        self.speech = previous.features(self.raw)
        self._adopt(replace(previous))
        self.realign()
        if stage.kind == "lda_mllt":
            context, dim = self.schedule.splice, self.schedule.lda_dim
            self.model.projection = transforms.estimate_lda(self.raw, self._voiced(), context, dim)
            self.speech = self.model.features(self.raw)
        elif stage.kind == "sat":
            self.update_fmllr()

        old, aligned = self.model.transitions, self.alignment > 0
        events, event_of_frame = distinct_rows(self._frame_events()[aligned])
        groups = np.full(len(aligned), -1)
        groups[aligned] = event_of_frame
        sums = tying.moments(self.speech.frames, groups, len(events))
        by_position = self.schedule.tree_roots == "position"
        tree = tying.grow_tree(events, sums, self.lang.phones, stage.leaves, by_position)

        new = TransitionModel.for_tree(old.topology, tree)
        states = new.states_in_context(tree, events[:, :3])[np.arange(len(events)), events[:, 3]]
        ids = self.alignment[aligned]
        arc_within_state = ids - old.first_id[old.state[ids]]
        self.alignment[aligned] = new.first_id[states[event_of_frame]] + arc_within_state
        mixtures = self._single_gaussians(new, new.pdf[self.alignment])
        self._adopt(replace(self.model, tree=tree, transitions=new, mixtures=mixtures))

    @property
    def num_pdfs(self) -> int:
        return self.model.mixtures.num_pdfs

    def reestimate(self, gaussians: int) -> None:
        model, pdfs = self.model, self.model.transitions.pdf[self.alignment]
        statistics = estimation.accumulate(model.mixtures, self.speech.frames, pdfs, self.threads)
        fit = statistics.log_likelihood / (pdfs >= 0).sum()
        log.debug("%d Gaussians, log-likelihood %.3f a frame", len(model.mixtures.weights), fit)
        model.mixtures = estimation.update_mixtures(model.mixtures, statistics, gaussians)
        estimation.update_transitions(model.transitions, self.alignment)

    def save(self, out: Path) -> None:
        self.realign()
        self.model.save(out, self._unadapted_twin())
        write_alignments(out / "ali.gz", aligned_utterances(self.speech, self.alignment).items())

    def _adopt(self, model: GmmHmm) -> None:
        self.model = model
        self._aligner = Aligner(self.graphs, model.tree, model.transitions)

    def realign(self) -> None:
        given = self.speech, self.text, self.lang, self.schedule.boost_silence, self.threads
        self.alignment = align_all(self.model, self._aligner, *given)
        failed = int((self.alignment[self.speech.offsets[:-1]] == 0).sum())
        log.debug("%d of %d utterances did not align", failed, len(self.speech))
        if failed > len(self.speech) / 2:
            raise KaldiError(
                f"{failed} of {len(self.speech)} utterances do not align with their transcripts; "
                "check that the text belongs to the audio"
            )

    def _voiced(self) -> np.ndarray:
        return speech_pdfs(self.model.transitions, self.alignment, self.lang.phones.silence)

    def _single_gaussians(self, transitions: TransitionModel, pdfs: np.ndarray) -> Mixtures:
        flat = estimation.flat_mixtures(self.speech.frames, transitions.num_pdfs)
        statistics = estimation.accumulate(flat, self.speech.frames, pdfs, self.threads)
        return estimation.update_mixtures(flat, statistics)

    def _frame_events(self) -> np.ndarray:
        """Each frame's left, centre and right phone, and its HMM state."""
        transitions, offsets = self.model.transitions, self.speech.offsets
        starts = np.union1d(transitions.phone_starts(self.alignment), offsets[:-1])
        ends = np.r_[starts[1:], offsets[-1]]
        centre = transitions.phone[self.alignment[starts]]
        has_context = ~np.isin(centre, self.lang.phones.silence)
        left = np.roll(centre, 1) * (has_context & ~np.isin(starts, offsets))
        right = np.roll(centre, -1) * (has_context & ~np.isin(ends, offsets))
        windows = np.repeat(np.column_stack([left, centre, right]), ends - starts, axis=0)
        return np.column_stack([windows, transitions.hmm_state[self.alignment]])

    def update_mllt(self) -> None:
        model, frames = self.model, self.speech.frames
        rotation = transforms.estimate_mllt(model.mixtures, frames, self._voiced(), self.threads)
        model.mixtures = replace(model.mixtures, means=model.mixtures.means @ rotation.T)
        model.projection = rotation @ model.projection
        self.speech = replace(self.speech, frames=frames @ rotation.T.astype(np.float32))

    def update_fmllr(self) -> None:
        model, unadapted = self.model, self.model.unadapted(self.raw)
        model.fmllr = transforms.estimate_fmllr(
            model.mixtures, unadapted, self._voiced(), self.threads, (model.mixtures, self.speech)
        )
        del self.speech  # or three copies of the features would be held at once
        self.speech = adapt(unadapted, model.fmllr)

    def _unadapted_twin(self) -> Mixtures:
        """The same Gaussians fitted to unadapted features, for a new speaker's first pass."""
        model = self.model
        pdfs, observed = model.transitions.pdf[self.alignment], model.unadapted(self.raw).frames
        statistics = estimation.accumulate(
            model.mixtures, self.speech.frames, pdfs, self.threads, observed
        )
        return estimation.update_mixtures(model.mixtures, statistics, keep_all=True)
