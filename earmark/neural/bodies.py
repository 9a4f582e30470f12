"""The hidden layers of each architecture.

A body takes chunks × frames × inputs, and `wanted`, the places of some frames in the flattened
chunks. It gives a row of `width` values for each of those.
"""

from collections.abc import Callable

import torch
from torch import Tensor, nn
from torch.nn import functional

STRIDE = 3  # the TDNN and the BLSTM take one step for this many frames
_DILATIONS = (1, 1, 2, 2, 3, 1)
_SPLICED = 4  # frames on each side that a feed-forward network sees


class _ChunkDropout(nn.Dropout):
    """Drops the same units throughout a chunk, which costs next to nothing."""

    def forward(self, steps: Tensor) -> Tensor:
        if not self.training:
            return steps
        return steps * super().forward(torch.ones_like(steps[:, :1]))


class _Downsampler(nn.Module):
    """From frames to steps. The first `bins` inputs are a spectrum, and are convolved."""

    def __init__(self, inputs: int, bins: int, width: int):
        super().__init__()
        self.bins, channels = bins, 32
        if bins:
            self.convolutions = nn.Sequential(
                nn.Conv2d(1, channels, (2 * STRIDE + 1, 5), (STRIDE, 2), (STRIDE - 1, 2)),
                nn.ReLU(inplace=True),
                nn.Conv2d(channels, channels, 3, padding=1),
                nn.ReLU(inplace=True),
                nn.Conv2d(channels, 2 * channels, (1, 4), (1, 2), (0, 1)),
                nn.ReLU(inplace=True),
            )
            for layer in list(self.convolutions)[::2]:
                nn.init.kaiming_normal_(layer.get_parameter("weight"))
        self.mix = nn.Linear(STRIDE * (inputs - bins) + 2 * channels * (bins // 4), width)

    def forward(self, frames: Tensor) -> Tensor:
        chunks, steps = len(frames), frames.shape[1] // STRIDE
        parts = [frames[..., self.bins :].reshape(chunks, steps, -1)]
        if self.bins:
            spectrum = frames[..., : self.bins, None].contiguous().permute(0, 3, 1, 2)
            maps = self.convolutions(spectrum).permute(0, 2, 3, 1).flatten(2)
            parts = [maps, parts[0].to(maps.dtype)]
        return self.mix(torch.cat(parts, dim=-1))


class _Upsampler(nn.Linear):
    """From steps back to frames: each frame of a step has weights of its own."""

    def __init__(self, inputs: int, width: int):
        super().__init__(inputs, STRIDE * width)

    def frames(self, steps: Tensor, wanted: Tensor) -> Tensor:
        frames = self(_normalise(steps)).view(-1, self.out_features // STRIDE)
        return functional.relu(frames.index_select(0, wanted))


class _TdnnBlock(nn.Module):
    """Widens three steps, then narrows them to a correction of the middle one."""

    def __init__(self, width: int, dilation: int, dropout: float):
        super().__init__()
        self.dilation, self.dropout = dilation, _ChunkDropout(dropout)
        self.widen = nn.Linear(3 * width, 3 * width // 2)
        self.narrow = nn.Linear(3 * width // 2, width, bias=False)

    def forward(self, steps: Tensor) -> Tensor:
        gap, now = self.dilation, _normalise(steps)
        padded = functional.pad(now, (0, 0, gap, gap))
        window = torch.cat([padded[:, : -2 * gap], now, padded[:, 2 * gap :]], dim=-1)
        return steps + self.narrow(self.dropout(functional.silu(self.widen(window))))


class Tdnn(nn.Module):
    """A residual, factorised time-delay network with a convolutional front."""

    def __init__(self, inputs: int, bins: int, width: int, layers: int, dropout: float):
        super().__init__()
        dilations = (_DILATIONS[n % len(_DILATIONS)] for n in range(layers))
        self.down = _Downsampler(inputs, bins, width)
        self.blocks = nn.Sequential(*(_TdnnBlock(width, gap, dropout) for gap in dilations))
        self.up = _Upsampler(width, width)

    def forward(self, frames: Tensor, wanted: Tensor) -> Tensor:
        return self.up.frames(self.blocks(self.down(frames)), wanted)


class Blstm(nn.Module):
    """Residual bidirectional LSTM layers, with half the width in each direction."""

    def __init__(self, inputs: int, bins: int, width: int, layers: int, dropout: float):
        super().__init__()
        self.down, self.dropout = _Downsampler(inputs, bins, width), _ChunkDropout(dropout)
        self.layers = nn.ModuleList(
            nn.LSTM(width, width // 2, batch_first=True, bidirectional=True) for _ in range(layers)
        )
        self.up = _Upsampler(width, width)

    def forward(self, frames: Tensor, wanted: Tensor) -> Tensor:
        steps = self.down(frames)
        for layer in self.layers:
            steps = steps + self.dropout(layer(_normalise(steps))[0])
        return self.up.frames(steps, wanted)


def _p_norm(groups: Tensor) -> Tensor:
    """The 2-norm of each group, then a root mean square of one (Zhang et al., 2014)."""
    squares = groups.square().sum(dim=1) + 1e-6
    return (squares / squares.mean(dim=-1, keepdim=True)).sqrt()


# How many linear outputs make one unit, and how.
UNITS: dict[str, tuple[int, Callable[[Tensor], Tensor]]] = {
    "pnorm": (5, _p_norm),
    "maxout": (2, lambda groups: groups.amax(dim=1)),
    "sigmoid": (1, lambda groups: groups.squeeze(1).sigmoid()),
}
# What a unit gives on average. Unless that is taken off, it swamps the next layer's gradient.
_LEVELS = {"pnorm": 0.95, "sigmoid": 0.5}


class FeedForward(nn.Module):
    """Fully connected layers on spliced frames. Pre-training uses only the first `depth`."""

    def __init__(self, inputs: int, unit: str, width: int, layers: int, centred: bool = False):
        super().__init__()
        self.depth, (self.group, self.activate) = layers, UNITS[unit]
        self.level = _LEVELS.get(unit, 0.0) * centred
        sizes = [inputs * (2 * _SPLICED + 1), *[width] * (layers - 1)]
        self.layers = nn.ModuleList(nn.Linear(size, self.group * width) for size in sizes)

    def forward(self, frames: Tensor, wanted: Tensor) -> Tensor:
        return self.activations(frames, wanted)[-1] - self.level

    def activations(self, frames: Tensor, wanted: Tensor) -> list[Tensor]:
        length = frames.shape[1]
        chunk, frame = wanted[:, None] // length, wanted[:, None] % length
        window = frame + torch.arange(-_SPLICED, _SPLICED + 1, device=wanted.device)
        inputs, hidden = frames[chunk, window.clamp(0, length - 1)].flatten(1), []
        for layer in self.layers[: self.depth]:
            hidden.append(self.activate(layer(inputs).view(len(wanted), self.group, -1)))
            inputs = hidden[-1] - self.level
        return hidden


def _normalise(steps: Tensor) -> Tensor:
    return functional.layer_norm(steps, steps.shape[-1:])
