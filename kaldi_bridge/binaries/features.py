"""Features from Kaldi's programs, for audio that Earmark has decoded."""

import io
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import soundfile

from kaldi_bridge.binaries.shards import Shards
from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.engine import FeatureOptions, WaveLoader
from kaldi_bridge.parallel import batches, with_progress

_BATCH = 128  # utterances; fixed, so that dither does not depend on the number of workers
_SHORTEST_SECONDS = 0.1


def compute_features(
    space: Workspace, waves: Mapping[str, WaveLoader], options: FeatureOptions
) -> Iterator[tuple[str, np.ndarray]]:
    rate = f"--sample-frequency={options.sample_rate}"
    settings = f"{rate} --num-mel-bins={options.mel_bins} --dither={options.dither}"
    spectral = f"compute-{options.kind}-feats {settings}"
    pitch = f"compute-and-process-kaldi-pitch-feats {rate} --delta-pitch-noise-stddev=0"

    def work(batch: tuple[int, Sequence[str]]) -> list[tuple[str, np.ndarray]]:
        name, usable = f"part{batch[0]}", []
        with (space / f"{name}.wav").open("wb") as archive:
            for id_ in batch[1]:
                if len(wave := waves[id_]()) >= _SHORTEST_SECONDS * options.sample_rate:
                    archive.write(id_.encode() + b" " + _as_wav(wave, options.sample_rate))
                    usable.append(id_)
        if not usable:
            return []
        shard = Shards(space, {name: usable})
        if options.pitch:
            shard.run(f"{pitch} ark:JOB.wav ark:JOB.pitch")
            shard.run(
                f"{spectral} ark:JOB.wav ark:-",
                "paste-feats --length-tolerance=2 ark:- ark:JOB.pitch ark:JOB.feats",
            )
        else:
            shard.run(f"{spectral} ark:JOB.wav ark:JOB.feats")
        features = list(shard.read_matrices("feats"))
        shard.remove("wav", "pitch", "feats")
        return features

    parts = batches(list(waves), _BATCH)
    for features in with_progress(space.map(work, enumerate(parts, 1)), len(parts), "features"):
        yield from features


def _as_wav(wave: np.ndarray, rate: int) -> bytes:
    stream = io.BytesIO()
    soundfile.write(stream, wave.round().clip(-32768, 32767).astype(np.int16), rate, format="WAV")
    return stream.getvalue()
