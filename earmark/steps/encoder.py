"""Fetch the pretrained encoder, choose its layers on train's alignments, and keep just those."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from earmark.context import Context
from earmark.corpus.audio import load_audio
from earmark.dataset import read_segments
from earmark.pretrained.encoder import Encoder
from earmark.pretrained.families import SAMPLE_RATE
from earmark.pretrained.front_end import write_front_end
from earmark.pretrained.probe import layers_to_mix, principal_axes, read_out_accuracy
from earmark.pretrained.sources import encoder_name, locate_encoder
from kaldi_bridge.data import FRAME_SECONDS, at_frame_rate
from kaldi_bridge.formats.archives import read_alignments
from kaldi_bridge.formats.transitions import TransitionModel
from kaldi_bridge.lang import PhoneSet
from kaldi_bridge.lattice.sequence import phone_roots
from kaldi_bridge.parallel import parallel_map

log = logging.getLogger(__name__)

_SAMPLE_FRAMES, _LONGEST_EXCERPT = 20_000, 1000
_CALIBRATING = 6  # excerpts


def run(context: Context, out: Path) -> None:
    settings = context.config["encoder"]
    source = locate_encoder(name := encoder_name(settings))
    torch.set_num_threads(1)
    encoder = Encoder(source.folder, max(settings["layers"] or [0]))
    waves, letters = _sample(context)
    sizes = encoder.measure_sizes(waves[:: -(-len(waves) // _CALIBRATING)])
    encoder.speed_up(settings["precision"], sizes)
    tried = settings["layers"] or list(range(1, encoder.depth + 1))
    hidden = list(
        parallel_map(lambda x: encoder.encode(x, tried).astype(np.float16), waves, context.threads)
    )
    labels = [at_frame_rate(own, len(steps)) for own, steps in zip(letters, hidden, strict=True)]

    def accuracy(place: int) -> float:
        return read_out_accuracy([steps[:, place] for steps in hidden], labels)

    scores = dict(
        zip(tried, parallel_map(accuracy, range(len(tried)), context.threads), strict=True)
    )
    log.debug("each layer's frame accuracy: %s", scores)
    layers = settings["layers"] or layers_to_mix(max(scores, key=scores.__getitem__), encoder.depth)
    log.info("using layers %s of %s, in %s", layers, name, encoder.precision)
    chosen = np.concatenate([steps[:, list(map(tried.index, layers))] for steps in hidden])
    axes = principal_axes(chosen.reshape(len(chosen), -1), settings["width"])
    facts = {"name": Path(name).name if Path(name).is_absolute() else name, "layers": layers}
    facts |= {"licence": source.licence, "accuracies": scores}
    write_front_end(out, source.folder, sizes, axes, facts)


def _sample(context: Context) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Excerpts from all over train, and the letter of each of their frames."""
    layout, gmm = context.layout, context.layout.model("sat")
    segments, alignments = read_segments(layout.set("train")), read_alignments(gmm / "ali.gz")
    letter_of = phone_roots(PhoneSet.read(layout.lang))[
        TransitionModel.read(gmm / "final.mdl").phone
    ]
    excerpts = [
        (segments[id_], first, path[first : first + _LONGEST_EXCERPT])
        for id_, path in alignments.items()
        for first in range(0, max(1, len(path) - _LONGEST_EXCERPT // 4), _LONGEST_EXCERPT)
    ]
    every = max(1, round(sum(len(path) for *_, path in excerpts) / _SAMPLE_FRAMES))
    waves, letters = [], []
    for one, first, path in excerpts[::every]:
        start = one.start + first * FRAME_SECONDS
        end = start + len(path) * FRAME_SECONDS
        waves.append(load_audio(replace(one, start=start, end=end), SAMPLE_RATE))
        letters.append(letter_of[path])
    return waves, letters
