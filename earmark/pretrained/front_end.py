"""A run's own copy of an encoder, cut to the layers that it uses, and the features it gives."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import torch

from earmark.dataset import read_segments, wave_loaders
from earmark.errors import InputError
from earmark.files import read_json, write_json
from earmark.layout import SetLayout
from earmark.pretrained.encoder import Encoder, Sizes
from earmark.pretrained.families import SAMPLE_RATE, load_transformer
from kaldi_bridge.data import Features, read_speakers, write_data
from kaldi_bridge.engine import WaveLoader
from kaldi_bridge.parallel import parallel_map, with_progress

FORMAT_VERSION = 1


class FrontEnd:
    def __init__(self, folder: Path, precision: str):
        facts = read_json(folder / "encoder.json")
        if facts.get("format_version") != FORMAT_VERSION:
            raise InputError("another version of Earmark made this encoder; train again", folder)
        self._layers, self._axes = facts["layers"], np.load(folder / "axes.npy")
        self._encoder = Encoder(folder / "transformer")
        with np.load(folder / "sizes.npz") as sizes:
            self._encoder.speed_up(precision, sizes)

    def encode_set(self, data: SetLayout, out: Path, threads: int) -> None:
        write_data(out, self.features(waves_of(data), threads), read_speakers(data.features))

    def features(self, waves: Mapping[str, WaveLoader], threads: int) -> Features:
        """A row for every 20 ms of each wave, which is loaded at 16 kHz."""
        return ((id_, features) for id_, (features, _) in self.with_top_layer(waves, threads))

    def with_top_layer(
        self, waves: Mapping[str, WaveLoader], threads: int
    ) -> Iterator[tuple[str, tuple[np.ndarray, np.ndarray]]]:
        """The features, and the highest of the layers that they mix."""
        torch.set_num_threads(1)

        def encode(load: WaveLoader) -> tuple[np.ndarray, np.ndarray]:
            features, top = [], []
            for hidden in self._encoder.windows(load(), self._layers):
                features.append(hidden.reshape(len(hidden), -1) @ self._axes)
                top.append(hidden[:, np.argmax(self._layers)].astype(np.float16))
            return np.concatenate(features), np.concatenate(top)

        done = parallel_map(encode, waves.values(), threads)
        return zip(waves, with_progress(done, len(waves), "encoding"), strict=True)


def waves_of(data: SetLayout) -> Mapping[str, WaveLoader]:
    """Of the utterances that have features, in the order of those."""
    segments = read_segments(data)
    return wave_loaders({id_: segments[id_] for id_ in read_speakers(data.features)}, SAMPLE_RATE)


def write_front_end(out: Path, source: Path, sizes: Sizes, axes: np.ndarray, facts: dict) -> None:
    """`facts` has the `layers` to use, and whatever else the report should say."""
    load_transformer(source, max(facts["layers"])).save(out / "transformer")
    np.savez(out / "sizes.npz", allow_pickle=False, **sizes)
    np.save(out / "axes.npy", axes)
    write_json(out / "encoder.json", {"format_version": FORMAT_VERSION} | facts)
