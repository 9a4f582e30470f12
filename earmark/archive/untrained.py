"""Indexing with a pretrained encoder alone. The index names the encoder, and holds no copy."""

import hashlib
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from earmark.archive.catalogue import UNTRAINED
from earmark.archive.documents import reading, write_document
from earmark.archive.recordings import Part, segments_of
from earmark.corpus.audio import load_audio, probe
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError
from earmark.examples.sounds import SoundWriter
from earmark.examples.space import Sound, pooled
from earmark.layout import SetLayout
from earmark.listening.tracks import RATE
from earmark.vocabulary.base import Word
from kaldi_bridge.parallel import parallel_map, with_progress

if TYPE_CHECKING:
    from earmark.pretrained.encoder import Encoder

log = logging.getLogger(__name__)
FORMAT_VERSION = 1
_DEPTH = 0.75  # of the encoder; lower layers follow the voice more than the word
_SAMPLES, _SAMPLE_SECONDS = 6, 8  # by which integers are scaled


class Untrained:
    adapts = False

    def __init__(self, name: str, cores: int):
        self._name, self._cores, self.sounds = name, cores, SoundWriter()
        self.id = UNTRAINED + hashlib.sha256(ascii(name).encode()).hexdigest()[:8]
        self._sizes: Mapping[str, np.ndarray] = {}

    @classmethod
    def read(cls, folder: Path, cores: int) -> "Untrained":
        with reading(folder / "untrained.json", FORMAT_VERSION) as stored:
            untrained = cls(str(stored["encoder"]), cores)
        with np.load(folder / "sizes.npz") as sizes:
            untrained._sizes = dict(sizes)
        return untrained

    def resume(self, folder: Path) -> None:
        self._sizes = self.read(folder, self._cores)._sizes

    def store(self, folder: Path, recordings: Sequence[Path]) -> None:
        sizes = self._sizes = self._in_floats.measure_sizes(_samples(recordings))
        folder.mkdir()
        np.savez(folder / "sizes.npz", allow_pickle=False, **sizes)
        facts = {"format_version": FORMAT_VERSION, "encoder": self._name}
        write_document(folder / "untrained.json", facts)

    @cached_property
    def _in_floats(self) -> "Encoder":
        from earmark.pretrained.encoder import Encoder  # slow to import
        from earmark.pretrained.sources import depth_of, locate_encoder

        try:
            source = locate_encoder(self._name).folder
        except InputError as error:
            raise InputError(error.cause.removeprefix("encoder.name: "), error.path) from None
        return Encoder(source, max(1, round(_DEPTH * depth_of(source))))

    @cached_property
    def _encoder(self) -> "Encoder":
        self._in_floats.speed_up("auto", self._sizes)
        return self._in_floats

    def index(self, batch: Sequence[Part], shard: SetLayout) -> list[list[Word]]:
        if segments := segments_of(batch):
            log.info("encoding %.1f minutes of speech", sum(p.speech_seconds for p in batch) / 60)
            self.sounds.write(shard.sounds, segments, self.hear(segments)[0])
        return [[] for _ in batch]

    def hear(
        self, segments: Mapping[str, Utterance]
    ) -> tuple[dict[str, Sound], dict[str, list[Word]]]:
        """Each segment's sound, and no words."""
        import torch

        encoder = self._encoder
        torch.set_num_threads(1)

        def sound_of(segment: Utterance) -> Sound:
            hidden = encoder.encode(load_audio(segment, RATE), [encoder.depth])[:, 0]
            steps = max(1, len(hidden) // 2)
            return Sound(pooled(hidden, 2, steps), np.zeros((steps, 0), np.float16))

        done = parallel_map(sound_of, segments.values(), self._cores)
        return dict(zip(segments, with_progress(done, len(segments), "encoding"), strict=True)), {}


def _samples(recordings: Sequence[Path]) -> Iterator[np.ndarray]:
    """Some noise, so that there is always one, and the middles of a few recordings."""
    yield np.random.default_rng(0).normal(0, 100, RATE).astype(np.float32)
    for audio in recordings[:: max(1, len(recordings) // _SAMPLES)]:
        with suppress(InputError):  # it is reported when its turn comes to be indexed
            whole = Utterance("", audio, "", "", None)
            start = max(0.0, (probe(whole).seconds - _SAMPLE_SECONDS) / 2)
            yield load_audio(replace(whole, start=start, end=start + _SAMPLE_SECONDS), RATE)
