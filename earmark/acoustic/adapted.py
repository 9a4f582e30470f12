"""A GMM adapted once more to each speaker: CMLLR moves the features, then MLLR the means."""

from collections.abc import Mapping
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from earmark.acoustic.base import AcousticModel, FrameScores, adapted_features
from earmark.acoustic.discriminative import base_gmm, score_scale
from earmark.acoustic.hypotheses import check_first_pass, first_pass
from earmark.layout import SetLayout
from kaldi_bridge.data import Speech
from kaldi_bridge.embedded.likelihoods import Scorer
from kaldi_bridge.embedded.mllr import estimate_mllr, move_means
from kaldi_bridge.embedded.retraining import aligned_frames
from kaldi_bridge.embedded.training import speech_pdfs
from kaldi_bridge.embedded.transforms import estimate_fmllr
from kaldi_bridge.engine import ADAPTATION_SECONDS
from kaldi_bridge.formats.archives import read_matrices, write_matrices
from kaldi_bridge.formats.gmm import Mixtures, read_gmm_model
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.frontend import adapt
from kaldi_bridge.lang import PhoneSet


class Model(AcousticModel):
    """A speaker's matrix in `trans.ark` is CMLLR, above MLLR for speech, above MLLR for silence."""

    def train_into(self, out: Path) -> None:
        """Train's speakers are adapted to with their transcripts, for models that build on this."""
        base_gmm(self)
        check_first_pass(self)
        speech = self._sample(self.context.layout.set("train"))
        self._fit_speakers(speech, aligned_frames(speech, self.tree_folder), out)

    def adapt_to(self, data: SetLayout, out: Path) -> None:
        speech = self._sample(data)
        self._fit_speakers(speech, first_pass(self, data, speech), out)

    def adapted_features(self, data: SetLayout) -> Speech:
        cmllr = {speaker: own[0] for speaker, own in self._read_transforms(data).items()}
        return adapt(adapted_features(self.context, self.options["base"], data), cmllr)

    def frame_scores(self, data: SetLayout) -> FrameScores:
        speech, transforms = self.adapted_features(data), self._read_transforms(data)

        @lru_cache(maxsize=8)
        def scorer(speaker: str) -> Scorer:
            return Scorer.of(move_means(self._gmm[1], transforms[speaker][1:], self._classes))

        for speaker, (id_, frames) in zip(speech.speakers, speech.items(), strict=True):
            yield id_, score_scale(speech) * scorer(speaker).frame_scores(frames)

    def _fit_speakers(self, speech: Speech, alignment: np.ndarray, out: Path) -> None:
        (transitions, mixtures), threads = self._gmm, self.context.threads
        unchanged = np.eye(mixtures.dim, mixtures.dim + 1)
        cmllr: Mapping[str, np.ndarray] = dict.fromkeys(speech.speakers, unchanged)
        if "cmllr" in self.options["transforms"]:
            voiced = speech_pdfs(transitions, alignment, self._silence)
            cmllr = estimate_fmllr(mixtures, speech, voiced, threads)
        frames, pdfs, found = adapt(speech, cmllr).frames, transitions.pdf[alignment], []
        for speaker, utterances in speech.by_speaker().items():
            mllr = np.array([unchanged, unchanged])
            if "mllr" in self.options["transforms"]:
                rows = np.r_[tuple(map(speech.span, utterances))]
                mllr = estimate_mllr(mixtures, frames[rows], pdfs[rows], self._classes, threads)
            found.append((speaker, np.vstack([cmllr[speaker], *mllr], dtype=np.float32)))
        write_matrices(out / "trans.ark", found)

    def _sample(self, data: SetLayout) -> Speech:
        speech = adapted_features(self.context, self.options["base"], data)
        return speech.sample_speakers(ADAPTATION_SECONDS)

    def _read_transforms(self, data: SetLayout) -> dict[str, np.ndarray]:
        stacked = read_matrices(self.transforms(data))
        return {speaker: own.reshape(3, -1, own.shape[1]) for speaker, own in stacked}

    @cached_property
    def _gmm(self) -> tuple[TransitionModel, Mixtures]:
        return read_gmm_model(base_gmm(self) / "final.mdl")

    @cached_property
    def _silence(self) -> list[int]:
        return PhoneSet.read(self.context.layout.lang).silence

    @cached_property
    def _classes(self) -> np.ndarray:
        transitions, mixtures = self._gmm
        silent = transitions.pdf[np.isin(transitions.phone, self._silence)]
        return np.isin(np.arange(mixtures.num_pdfs), silent).astype(int)
