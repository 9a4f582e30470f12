"""What a tandem model hears, before its own `final.mat` and its speakers' transforms."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag

from earmark.acoustic.base import AcousticModel
from earmark.acoustic.inputs import PITCH_COLUMNS, side_by_side
from earmark.acoustic.network import load_network
from earmark.layout import SetLayout
from kaldi_bridge.data import Speech, column_sums, mean_and_deviation, read_speech
from kaldi_bridge.embedded.gaussianisation import gaussianise, quantiles
from kaldi_bridge.embedded.hlda import estimate_hlda
from kaldi_bridge.embedded.retraining import aligned_frames
from kaldi_bridge.embedded.training import speech_pdfs
from kaldi_bridge.formats.stream import read_matrix, write_matrix
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.frontend import add_deltas, project, projected_speech
from kaldi_bridge.lang import PhoneSet

_HLDA, _QUANTILES = "hlda.mat", "quantiles.mat"


@dataclass(frozen=True)
class TandemFeatures:
    model: AcousticModel
    folder: Path  # for what is learnt from train

    def learn(self, train: SetLayout) -> Speech:
        """Fill the folder, and give train's features."""
        streams = self._streams(train)
        if self.model.options["projection"] == "hlda":
            write_matrix(self.folder / _HLDA, self._estimate_hlda(streams))
        speech = self._joined(streams)
        if self.model.options["gaussianise"]:
            write_matrix(self.folder / _QUANTILES, quantiles(speech.frames))
        return self._normalised(speech)

    def read(self, data: SetLayout) -> Speech:
        return self._normalised(self._joined(self._streams(data)))

    def _streams(self, data: SetLayout) -> list[Speech]:
        """For HLDA these are the bottleneck, the cepstra and any pitch."""
        context, options = self.model.context, self.model.options
        bottleneck = load_network(context, options["network"]).bottleneck_features(data)
        if options["projection"] == "lda":
            return [bottleneck, projected_speech(self.model.tree_folder, data.features)]
        stored, has_pitch = read_speech(data.features), context.config["features"]["pitch"]
        cepstra = stored.frames.shape[1] - PITCH_COLUMNS * has_pitch
        streams = [bottleneck, stored.map(lambda x, _: add_deltas(x[:, :cepstra], 3))]
        if has_pitch:  # voicing and pitch; the last column is already a difference
            streams.append(stored.map(lambda x, _: add_deltas(x[:, cepstra:-1])))
        return [_standardised(stream) for stream in streams]

    def _estimate_hlda(self, streams: list[Speech]) -> np.ndarray:
        """Semi-tied for the bottleneck, 52 to 39 for the cepstra, and no change to pitch."""
        gmm, phones = self.model.tree_folder, PhoneSet.read(self.model.context.layout.lang)
        transitions = TransitionModel.read(gmm / "final.mdl")
        pdfs = speech_pdfs(transitions, aligned_frames(streams[0], gmm), phones.silence)
        bottleneck, cepstra, *pitch = (stream.frames for stream in streams)
        return block_diag(
            estimate_hlda(bottleneck, pdfs, bottleneck.shape[1]),
            estimate_hlda(cepstra, pdfs, cepstra.shape[1] * 3 // 4),
            *(np.eye(frames.shape[1]) for frames in pitch),
        )

    def _joined(self, streams: list[Speech]) -> Speech:
        speech = side_by_side(*streams)
        if self.model.options["projection"] == "lda":
            return _centred(speech)
        return project(speech, read_matrix(self.folder / _HLDA))

    def _normalised(self, speech: Speech) -> Speech:
        if not self.model.options["gaussianise"]:
            return speech
        return _centred(gaussianise(speech, read_matrix(self.folder / _QUANTILES)))


def _centred(speech: Speech) -> Speech:
    """With each speaker's mean taken off, as an engine reads any features."""
    moments = _speaker_moments(speech)
    return speech.map(lambda frames, who: frames - moments[who][0])


def _standardised(speech: Speech) -> Speech:
    moments = _speaker_moments(speech)
    return speech.map(lambda frames, who: (frames - moments[who][0]) / moments[who][1])


def _speaker_moments(speech: Speech) -> dict[str, np.ndarray]:
    groups = speech.by_speaker().items()
    return {who: mean_and_deviation(column_sums(speech.select(own).frames)) for who, own in groups}
