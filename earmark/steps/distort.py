"""Run the pretrained encoder on distorted copies of train, and write a data directory for each."""

import zlib
from functools import partial
from pathlib import Path

import numpy as np

from earmark.context import Context
from earmark.distortion import distort
from earmark.limits import HOURS_WITH_COPIES
from earmark.pretrained.families import SAMPLE_RATE
from earmark.pretrained.front_end import FrontEnd, waves_of
from kaldi_bridge.data import FRAME_SECONDS, read_lengths, read_speakers, write_data

_MOST_COPIES = 2


def run(context: Context, out: Path) -> None:
    train, settings = context.layout.set("train"), context.config["encoder"]
    hours = sum(read_lengths(train.features).values()) * FRAME_SECONDS / 3600
    if (copies := settings["copies"]) is None:
        copies = min(_MOST_COPIES, round(HOURS_WITH_COPIES / hours) - 1)
    if copies < 1:
        return
    front_end, waves = FrontEnd(context.layout.encoder, settings["precision"]), waves_of(train)
    voices = list(waves.values())

    def distorted(id_: str, copy: int) -> np.ndarray:
        random = np.random.default_rng([context.config["seed"], copy, zlib.crc32(id_.encode())])
        return distort(waves[id_](), SAMPLE_RATE, voices[random.integers(len(voices))](), random)

    for copy in range(1, copies + 1):
        loaders = {id_: partial(distorted, id_, copy) for id_ in waves}
        features = front_end.features(loaders, context.threads)
        write_data(out / str(copy), features, read_speakers(train.features))
