"""What a network reads: several kinds of features side by side, standardised."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from earmark.acoustic.base import load_model
from earmark.acoustic.supplied import read_supplied
from earmark.context import Context
from earmark.dataset import FILTERBANK_BINS
from earmark.errors import InputError
from earmark.layout import SetLayout
from earmark.neural.augmentation import Filterbank
from earmark.neural.ivectors import IvectorExtractor
from kaldi_bridge.data import Speech, read_lengths, read_speakers, read_speech
from kaldi_bridge.embedded.features import mel_centres
from kaldi_bridge.frontend import add_deltas

_PITCH_COLUMNS = 3  # the last of the stored features


def adapted_features(context: Context, name: str, data: SetLayout) -> Speech:
    """The features that a model offers to those that build on it."""
    model = load_model(context, name)
    if not hasattr(model, "adapted_features"):
        kind = model.options["type"]
        raise InputError(f"models.{name}: a {kind} model has no features for others to build on")
    return model.adapted_features(data)


def side_by_side(*parts: Speech) -> Speech:
    return replace(parts[0], frames=np.hstack([part.frames for part in parts]))


@dataclass(frozen=True)
class Inputs:
    context: Context
    options: dict[str, Any]  # the network's
    folder: Path  # for what is learnt from train

    @property
    def filterbank(self) -> Filterbank:
        if "filterbank" not in self.options["inputs"]:
            return Filterbank()
        stored = self.context.config["features"]
        centres = mel_centres(stored["sample_rate"], FILTERBANK_BINS)
        return Filterbank(centres, FILTERBANK_BINS + _PITCH_COLUMNS * stored["pitch"])

    def learn(self, train: SetLayout) -> Speech:
        """Fill the folder, and give what `read` then would."""
        if "ivector" in self.options["inputs"]:
            size, seed = self.options["ivector_size"], self.context.config["seed"]
            IvectorExtractor.train(_with_deltas(train), size, seed).save(self.folder)
        speech = self._unscaled(train)
        np.save(self.folder / "scaling.npy", _moments(speech.frames))
        return self._scaled(speech)

    def read(self, data: SetLayout) -> Speech:
        return self._scaled(self._unscaled(data))

    def _scaled(self, speech: Speech) -> Speech:
        means, deviations = np.load(self.folder / "scaling.npy")
        if (columns := speech.frames.shape[1]) != len(means):
            raise InputError(f"the network was trained on {len(means)} inputs, not {columns}")
        return speech.map(lambda frames, _: (frames - means) / deviations)

    def _unscaled(self, data: SetLayout) -> Speech:
        kinds, parts = self.options["inputs"], []
        if "filterbank" in kinds:
            parts.append(_standardise_speakers(self._filterbank_and_pitch(data)))
        if "stored" in kinds:
            parts.append(_standardise_speakers(read_speech(data.features)))
        if "adapted" in kinds:
            parts.append(adapted_features(self.context, self.options["base"], data))
        if "ivector" in kinds:
            parts.append(IvectorExtractor.read(self.folder).extract(_with_deltas(data)))
        if "supplied" in kinds:
            scps = [Path(name) for name in self.options["feats_scp"]]
            parts.append(_as_speech(data, read_supplied(scps, read_lengths(data.features))))
        return side_by_side(*parts)

    def _filterbank_and_pitch(self, data: SetLayout) -> Speech:
        speech = read_speech(data.filterbanks)
        if not self.context.config["features"]["pitch"]:
            return speech
        pitch = read_speech(data.features).frames[:, -_PITCH_COLUMNS:]
        return side_by_side(speech, replace(speech, frames=pitch))


def _as_speech(data: SetLayout, matrices: Iterable[np.ndarray]) -> Speech:
    speakers = read_speakers(data.features)
    return Speech.join(list(speakers), list(speakers.values()), list(matrices))


def _with_deltas(data: SetLayout) -> Speech:
    return read_speech(data.features).map(lambda frames, _: add_deltas(frames))


def _moments(frames: np.ndarray) -> np.ndarray:
    """Each column's mean and deviation."""
    sample = frames[:: len(frames) // 100_000 + 1].astype(float)
    return np.array([sample.mean(axis=0), sample.std(axis=0) + 1e-3], np.float32)


def _standardise_speakers(speech: Speech) -> Speech:
    moments = {who: _moments(speech.select(own).frames) for who, own in speech.by_speaker().items()}
    return speech.map(lambda frames, who: (frames - moments[who][0]) / moments[who][1])
