"""A network from input frames to HMM states, and its files."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from earmark.errors import InputError
from earmark.files import read_json, write_json
from earmark.neural.bodies import STRIDE, UNITS, Blstm, FeedForward, Tdnn
from earmark.neural.hardware import device, mixed_precision
from earmark.neural.weights import load_tensors, save_tensors

FORMAT_VERSION = 1
_LENGTH_STEP = 16 * STRIDE  # utterances are padded to this, as each new shape compiles kernels


@dataclass(frozen=True)
class Shape:
    architecture: str
    inputs: int
    bins: int  # how many of the first inputs are a mel spectrum
    width: int
    layers: int
    pdfs: int
    bottleneck: int = 0
    dropout: float = 0.0
    centred: bool = False  # whether units are; a stored network that does not say has none
    phone_states: int = 0  # outputs of a second layer, for the states of phones out of context

    @property
    def is_feed_forward(self) -> bool:
        return self.architecture in UNITS


class Network(nn.Module):
    log_priors: Tensor
    phone_log_priors: Tensor

    def __init__(self, shape: Shape):
        super().__init__()
        self.shape, self.body = shape, _body(shape)
        self.neck = nn.Linear(shape.width, shape.bottleneck) if shape.bottleneck else nn.Identity()
        self.output = nn.Linear(shape.bottleneck or shape.width, shape.pdfs)
        self.register_buffer("log_priors", torch.zeros(shape.pdfs))
        if shape.phone_states:
            self.phones = nn.Linear(self.output.in_features, shape.phone_states)
            self.register_buffer("phone_log_priors", torch.zeros(shape.phone_states))

    def forward(self, frames: Tensor, wanted: Tensor) -> Tensor:
        """What the output layer reads: the bottleneck, or else the last hidden layer."""
        return self.neck(self.body(frames, wanted))

    def hidden(self, utterance: Tensor) -> Tensor:
        """`forward` for every frame of one utterance."""
        length = len(utterance)
        places = torch.arange(length + -length % _LENGTH_STEP, device=utterance.device)
        return self(utterance[places.clamp(max=length - 1)][None], places)[:length]

    def log_posteriors(self, utterance: Tensor) -> Tensor:
        return self.output(self.hidden(utterance)).log_softmax(-1, self.log_priors.dtype)

    def scores(self, utterance: Tensor) -> Tensor:
        """Log-likelihoods, but for a constant in each frame."""
        return self.scores_of(self.hidden(utterance))

    def scores_of(self, hidden: Tensor) -> Tensor:
        return self.output(hidden).log_softmax(-1, self.log_priors.dtype) - self.log_priors

    def phone_scores_of(self, hidden: Tensor) -> Tensor:
        return self.phones(hidden).log_softmax(-1, self.log_priors.dtype) - self.phone_log_priors

    def save(self, folder: Path) -> None:
        write_json(folder / "network.json", {"format_version": FORMAT_VERSION} | asdict(self.shape))
        save_tensors(self.state_dict(), folder / "network.pt")

    @classmethod
    def read(cls, folder: Path) -> "Network":
        fields = read_json(folder / "network.json")
        if fields.pop("format_version", None) != FORMAT_VERSION:
            raise InputError("another version of Earmark made this network; train again", folder)
        network = cls(Shape(**fields))
        try:
            network.load_state_dict(load_tensors(folder / "network.pt"))
        except Exception as error:  # PyTorch raises many kinds
            raise InputError("not this network's weights", folder / "network.pt") from error
        return network.to(device()).eval()


def evaluate(function: Callable[[Tensor], Tensor], utterance: np.ndarray) -> np.ndarray:
    """Run one of a network's methods, outside training."""
    with torch.no_grad(), mixed_precision():
        inputs = torch.tensor(utterance, dtype=torch.float32, device=device())
        return function(inputs).float().cpu().numpy()


def _body(shape: Shape) -> nn.Module:
    if shape.is_feed_forward:
        return FeedForward(
            shape.inputs, shape.architecture, shape.width, shape.layers, shape.centred
        )
    kind = {"tdnn": Tdnn, "blstm": Blstm}[shape.architecture]
    return kind(shape.inputs, shape.bins, shape.width, shape.layers, shape.dropout)
