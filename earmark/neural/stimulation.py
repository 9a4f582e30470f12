"""Stimulated training (Ragni et al., 2017): each phone lights its own patch of a grid of units."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np
import torch
from scipy.special import softmax
from torch import Tensor

from earmark.neural import tsne
from earmark.neural.bodies import FeedForward
from earmark.neural.frames import Batch, Frames
from earmark.neural.network import Network
from kaldi_bridge.embedded.tying import sum_rows
from kaldi_bridge.lang import PhoneSet

_FRAMES_SAMPLED = 200_000
_MARGIN = 0.05  # of the grid, in which no phone is placed
_PANELS = 6


class GridPhones(NamedTuple):
    """The phones as the grid tells them apart."""

    names: list[str]
    of_transition: np.ndarray  # -1 for id 0
    is_speech: np.ndarray

    @classmethod
    def of(cls, phones: PhoneSet, phone_of_id: np.ndarray, kept: Collection[str]) -> "GridPhones":
        """`kept` may hold "position" (in the word) and "attributes"."""
        name_of = {}
        for root in phones.roots:
            for phone in root:
                unit, place = phones.names[phone][:-2], phones.names[phone][-2:]
                if phone in phones.silence:
                    unit, place = phones.names[root[0]], ""
                elif "attributes" not in kept:
                    unit = phones.names[root[0]][:-2].partition("+")[0]
                name_of[phone] = unit + place if "position" in kept else unit
        names, numbers = np.unique([name_of[p] for p in phone_of_id[1:]], return_inverse=True)
        is_speech = ~np.isin(names, [name_of[phone] for phone in phones.silence])
        return cls(names.tolist(), np.r_[-1, numbers], is_speech)


@dataclass(frozen=True)
class Stimulation:
    weight: float
    patches: Tensor  # for each transition id, a distribution over the grid; zeros for id 0

    @classmethod
    def of(
        cls, frames: Frames, phones: GridPhones, width: int, weight: float, spread: float, seed: int
    ) -> "Stimulation":
        line = np.linspace(0, 1, math.isqrt(width))
        grid = np.stack(np.meshgrid(line, line, indexing="ij"), axis=-1).reshape(-1, 2)
        squares = np.square(place_phones(frames, phones, seed)[:, None] - grid).sum(axis=-1)
        patches = softmax(-squares / (2 * spread**2), axis=1)[phones.of_transition]
        patches[0] = 0
        return cls(weight, torch.from_numpy(patches).float())

    def __call__(self, network: Network, batch: Batch) -> tuple[Tensor, Tensor]:
        body = cast(FeedForward, network.body)
        activations = body.activations(batch.inputs, batch.wanted)
        hidden = network.neck(activations[-1] - body.level)
        if batch.language:  # other languages' phones have no place on the grid
            return hidden, torch.zeros((), device=hidden.device)
        last = network.neck if network.shape.bottleneck else network.output
        readers = [*body.layers[1 : len(activations)], last]
        patches = self.patches.to(hidden.device)[batch.transitions]
        divergences = [
            divergence(layer, reader.get_parameter("weight"), patches)
            for layer, reader in zip(activations, readers, strict=True)
        ]
        labelled = batch.transitions.count_nonzero().clamp(min=1)
        return hidden, self.weight * torch.stack(divergences).sum() / labelled


def divergence(activations: Tensor, outgoing: Tensor, patches: Tensor) -> Tensor:
    """KL from each frame's patch to its normalised activations, summed (equations 6 to 8)."""
    weighted = activations * outgoing.norm(dim=0) + 1e-8
    shares = weighted / weighted.sum(dim=1, keepdim=True)
    return (torch.xlogy(patches, patches) - patches * shares.log()).sum()


def place_phones(frames: Frames, phones: GridPhones, seed: int) -> np.ndarray:
    """Points in the unit square, by t-SNE on the symmetric KL between phones' Gaussians."""
    step, count = len(frames) // _FRAMES_SAMPLED + 1, len(phones.names)
    labels = phones.of_transition[frames.transitions[::step]]
    inputs, labels = frames.inputs[::step][labels >= 0].astype(float), labels[labels >= 0]
    # Inputs are standardised, so one more frame of a standard Gaussian steadies rare phones.
    totals = np.bincount(labels, minlength=count)[:, None] + 1
    means = sum_rows(inputs, labels, count) / totals
    variances = (sum_rows(inputs**2, labels, count) + 1) / totals - means**2
    one_way = np.array(
        [
            ((v + (m - means) ** 2) / variances - 1).sum(axis=1)
            for m, v in zip(means, variances, strict=True)
        ]
    )
    points = tsne.embed(one_way + one_way.T, seed)
    return _MARGIN + (1 - 2 * _MARGIN) * (points - points.min(axis=0)) / np.ptp(points, axis=0)


def grid_panels(network: Network, frames: Frames, phones: GridPhones) -> list[dict[str, Any]]:
    """The middle layer's mean activations, as a square, for the commonest phones of speech."""
    body, width = cast(FeedForward, network.body), network.shape.width
    sums, counts = np.zeros((len(phones.names), width)), np.zeros(len(phones.names))
    for batch in frames.in_order(length=192, chunks=32):
        with torch.no_grad():
            layer = body.activations(batch.inputs, batch.wanted)[body.depth // 2].cpu().numpy()
        labels = phones.of_transition[batch.transitions.cpu().numpy()]
        np.add.at(sums, labels[labels >= 0], layer[labels >= 0])
        np.add.at(counts, labels[labels >= 0], 1)
    means = (sums / counts.clip(min=1)[:, None]).reshape(len(sums), math.isqrt(width), -1)
    commonest = np.argsort(-counts * phones.is_speech, kind="stable")[:_PANELS]
    return [{"label": phones.names[n], "values": means[n].round(3).tolist()} for n in commonest]
