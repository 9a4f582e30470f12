"""Linear layers in 8-bit integers, which a processor multiplies two to three times as fast."""

from functools import cache

import numpy as np
import torch
from torch import Tensor, nn

from kaldi_bridge.jit import vector_kernel

# AVX2 adds pairs of products in 16 bits, which weights of a full eight would overflow.
_LARGEST_WEIGHT = 63
_LEVELS = 255


class IntegerLinear(nn.Module):
    """Each frame has a range of its own, so a loud one costs its neighbours no precision.

    A few inputs of a transformer's layers are far larger than the rest. Half of that, in logs,
    is moved into the weights (Xiao et al., 2023); `sizes` says how large each input tends to be.
    """

    def __init__(self, linear: nn.Linear, sizes: Tensor):
        super().__init__()
        weight = linear.weight.detach().float()
        balance = (sizes.clamp(min=1e-4) / weight.square().mean(0).sqrt().clamp(min=1e-6)).sqrt()
        weight = weight * balance
        self._steps = weight.abs().amax(1).clamp(min=1e-12) / _LARGEST_WEIGHT
        whole = (weight / self._steps[:, None]).round()
        self._packed = torch.ops.onednn.qlinear_prepack(whole.to(torch.int8), None)
        self._zeros = torch.zeros(len(weight), dtype=torch.int64)
        self._shrink, self._sums = (1 / balance).numpy(), (whole.sum(1) * self._steps).numpy()
        bias = torch.zeros(len(weight)) if linear.bias is None else linear.bias.detach()
        self._bias = bias.float().numpy()

    def forward(self, inputs: Tensor) -> Tensor:
        rows = inputs.reshape(-1, inputs.shape[-1]).contiguous().numpy()
        levels, lowest, steps = _quantise(rows, self._shrink)
        products = torch.ops.onednn.qlinear_pointwise(
            *(torch.from_numpy(levels), 1.0, 0, self._packed, self._steps, self._zeros),
            *(None, 1.0, 0, torch.float32, "none", [], ""),
        )
        _restore(products.numpy(), lowest, steps, self._sums, self._bias)
        return products.view(*inputs.shape[:-1], -1)


@cache
def integers_work() -> bool:
    """Whether this PyTorch has the kernels for this processor, and they give the right answer."""
    if torch.backends.cpu.get_cpu_capability() not in ("AVX2", "AVX512"):
        return False
    linear, inputs = nn.Linear(32, 8, bias=False), torch.linspace(-1, 3, 128).view(4, 32)
    try:
        with torch.no_grad():
            linear.weight.fill_(1.0)
            return IntegerLinear(linear, torch.ones(32))(inputs).allclose(linear(inputs), atol=0.1)
    except (AttributeError, RuntimeError):
        return False


@vector_kernel
def _quantise(rows: np.ndarray, shrink: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each value's level, and each row's lowest value and step between levels."""
    levels = np.empty(rows.shape, np.uint8)
    lowest, steps = np.empty(len(rows), np.float32), np.empty(len(rows), np.float32)
    for r in range(len(rows)):
        row, low, high = rows[r], np.float32(0), np.float32(1e-12)
        for c in range(len(row)):
            value = row[c] * shrink[c]
            low = value if value < low else low
            high = value if value > high else high
        scale = np.float32(_LEVELS) / (high - low)
        for c in range(len(row)):
            levels[r, c] = np.int32((row[c] * shrink[c] - low) * scale + np.float32(0.5))
        lowest[r], steps[r] = low, 1 / scale
    return levels, lowest, steps


@vector_kernel
def _restore(
    products: np.ndarray, lowest: np.ndarray, steps: np.ndarray, sums: np.ndarray, bias: np.ndarray
) -> None:
    for r in range(len(products)):
        row, low, step = products[r], lowest[r], steps[r]
        for c in range(len(row)):
            row[c] = row[c] * step + low * sums[c] + bias[c]
