"""Sequence training of a network, on lattices of its own training speech."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from earmark.neural.network import Network
from kaldi_bridge.lattice.sequence import Rivals
from kaldi_bridge.parallel import batches

_UTTERANCES = 8  # in a batch


class Example(NamedTuple):
    inputs: np.ndarray
    pdfs: np.ndarray  # of the reference
    rivals: Rivals


@dataclass(frozen=True)
class SequenceObjective:
    train: Sequence[Example]
    unseen: Sequence[Example]
    acoustic_scale: float
    cross_entropy: float  # the weight of the frame-level loss, which keeps the outputs in bounds

    @property
    def updates(self) -> int:
        return -(-len(self.train) // _UTTERANCES)

    def batches(self, random: np.random.Generator) -> Iterator[Sequence[Example]]:
        yield from batches(
            [self.train[n] for n in random.permutation(len(self.train))], _UTTERANCES
        )

    def held_out(self) -> list[Sequence[Example]]:
        return [self.unseen]

    def loss(self, model: Network, batch: Sequence[Example]) -> Tensor:
        total = torch.stack([self._utterance_loss(model, example) for example in batch]).sum()
        return total / sum(len(example.pdfs) for example in batch)

    def _utterance_loss(self, network: Network, example: Example) -> Tensor:
        logs = network.log_posteriors(torch.tensor(example.inputs).to(network.log_priors))
        rivals = example.rivals
        scores = self.acoustic_scale * (logs - network.log_priors)[rivals.times, rivals.pdfs]
        value, gradient = rivals.judge(scores.detach().cpu().numpy())
        # The second term is zero, but has the criterion's gradient.
        criterion = value + ((scores - scores.detach()) * torch.tensor(gradient).to(scores)).sum()
        weight = self.cross_entropy if network.training else 0.0
        return -criterion - weight * logs[np.arange(len(logs)), example.pdfs].sum()
