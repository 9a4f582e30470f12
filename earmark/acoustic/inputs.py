"""What a network reads: several kinds of features side by side, standardised."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from earmark.acoustic.base import adapted_features
from earmark.acoustic.supplied import read_supplied
from earmark.context import Context
from earmark.dataset import FILTERBANK_BINS
from earmark.errors import InputError
from earmark.layout import SetLayout
from earmark.neural.augmentation import Filterbank
from earmark.neural.ivectors import IvectorExtractor
from kaldi_bridge.data import (
    Features,
    Speech,
    at_frame_rate,
    column_sums,
    mean_and_deviation,
    read_lengths,
    read_speech,
    stream_features,
)
from kaldi_bridge.embedded.features import mel_centres
from kaldi_bridge.formats.archives import read_matrices
from kaldi_bridge.frontend import add_deltas

PITCH_COLUMNS = 3  # the last of the stored features

_Source = Callable[[], Features]  # training reads each twice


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
        return Filterbank(centres, FILTERBANK_BINS + PITCH_COLUMNS * stored["pitch"])

    def learn(self, train: SetLayout) -> None:
        """Fill the folder."""
        if "ivector" in self.options["inputs"]:
            size, seed = self.options["ivector_size"], self.context.config["seed"]
            IvectorExtractor.train(_with_deltas(train), size, seed).save(self.folder)
        sources = self._sources(train, train.encoded)
        sums = np.sum([column_sums(frames) for _, frames in _joined(sources)], axis=0)
        np.save(self.folder / "scaling.npy", mean_and_deviation(sums))

    def read(self, data: SetLayout) -> Features:
        return self._scaled(self._sources(data, data.encoded))

    def distorted(self, train: SetLayout) -> list[Features]:
        """Each copy that the encoder has heard distorted, stretched back to fit the alignments."""
        copies = train.distorted.glob("[0-9]*") if "encoder" in self.options["inputs"] else ()
        return [self._scaled(self._sources(train, copy)) for copy in sorted(copies)]

    def _scaled(self, sources: list[_Source]) -> Features:
        means, deviations = np.load(self.folder / "scaling.npy")
        for id_, frames in _joined(sources):
            if (columns := frames.shape[1]) != len(means):
                raise InputError(f"the network was trained on {len(means)} inputs, not {columns}")
            yield id_, (frames - means) / deviations

    def _sources(self, data: SetLayout, encoded: Path) -> list[_Source]:
        kinds = self.options["inputs"]
        stored = partial(stream_features, data.features, unit_variance=True)
        sources: list[_Source] = []
        if "filterbank" in kinds:
            sources.append(partial(stream_features, data.filterbanks, unit_variance=True))
            if self.context.config["features"]["pitch"]:
                sources.append(lambda: ((id_, x[:, -PITCH_COLUMNS:]) for id_, x in stored()))
        if "stored" in kinds:
            order = self.options["deltas"]
            sources.append(lambda: ((id_, add_deltas(x, order)) for id_, x in stored()))
        if "adapted" in kinds:
            sources.append(adapted_features(self.context, self.options["base"], data).items)
        if "encoder" in kinds:
            sources.append(partial(_encoder_frames, encoded, read_lengths(data.features)))
        if "ivector" in kinds:
            sources.append(IvectorExtractor.read(self.folder).extract(_with_deltas(data)).items)
        if "supplied" in kinds:
            scps, lengths = list(map(Path, self.options["feats_scp"])), read_lengths(data.features)
            sources.append(lambda: zip(lengths, read_supplied(scps, lengths), strict=True))
        return sources


def _joined(sources: list[_Source]) -> Features:
    for parts in zip(*(source() for source in sources), strict=True):
        yield parts[0][0], np.hstack([frames for _, frames in parts], dtype=np.float32)


def _encoder_frames(encoded: Path, lengths: dict[str, int]) -> Features:
    for id_, steps in read_matrices(encoded / "feats.ark"):
        yield id_, at_frame_rate(steps, lengths[id_])


def _with_deltas(data: SetLayout) -> Speech:
    return read_speech(data.features).map(lambda frames, _: add_deltas(frames))
