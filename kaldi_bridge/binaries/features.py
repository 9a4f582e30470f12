"""Features from Kaldi's programs, for audio that Earmark has decoded."""

import io
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import soundfile

from kaldi_bridge.binaries.shards import Shards
from kaldi_bridge.binaries.workspace import Workspace
from kaldi_bridge.data import Features
from kaldi_bridge.engine import SHORTEST_SECONDS, FeatureOptions, WaveLoader
from kaldi_bridge.parallel import batches, with_progress

_BATCH = 128  # utterances; fixed, so that dither does not depend on the number of workers


def compute_features(
    space: Workspace, waves: Mapping[str, WaveLoader], options: FeatureOptions
) -> Features:
    rate = f"--sample-frequency={options.sample_rate}"
    settings = f"{rate} --dither={options.dither} --num-mel-bins="
    commands = {"spectral": f"compute-{options.kind}-feats {settings}{options.mel_bins}"}
    if options.pitch:
        noiseless = "--delta-pitch-noise-stddev=0"
        commands["pitch"] = f"compute-and-process-kaldi-pitch-feats {rate} {noiseless}"
    if options.filterbank_bins:
        commands["fbank"] = f"compute-fbank-feats {settings}{options.filterbank_bins}"

    def work(batch: tuple[int, Sequence[str]]) -> list[tuple[str, np.ndarray]]:
        name, usable = f"part{batch[0]}", []
        with (space / f"{name}.wav").open("wb") as archive:
            for id_ in batch[1]:
                if len(wave := waves[id_]()) >= SHORTEST_SECONDS * options.sample_rate:
                    archive.write(id_.encode() + b" " + _as_wav(wave, options.sample_rate))
                    usable.append(id_)
        if not usable:
            return []
        shard = Shards(space, {name: usable})
        for suffix, command in commands.items():
            shard.run(f"{command} ark:JOB.wav ark:JOB.{suffix}")
        features = list(_side_by_side(map(shard.read_matrices, commands)))
        shard.remove("wav", *commands)
        return features

    parts = batches(list(waves), _BATCH)
    for features in with_progress(space.map(work, enumerate(parts, 1)), len(parts), "features"):
        yield from features


def _side_by_side(archives: Iterable[Features]) -> Features:
    """The pitch tracker may give a frame or two fewer than the others."""
    first, *others = map(dict, archives)
    for id_, frames in first.items():
        if all(id_ in other for other in others):
            parts = [frames, *(other[id_] for other in others)]
            length = min(map(len, parts))
            yield id_, np.hstack([part[:length] for part in parts])


def _as_wav(wave: np.ndarray, rate: int) -> bytes:
    stream = io.BytesIO()
    soundfile.write(stream, wave.round().clip(-32768, 32767).astype(np.int16), rate, format="WAV")
    return stream.getvalue()
