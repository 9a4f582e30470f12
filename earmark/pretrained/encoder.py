"""Running an encoder on speech of any length, as fast as this machine can."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from earmark.corpus.audio import FULL_SCALE
from earmark.neural.hardware import device, fast_dtype
from earmark.pretrained.families import STEP_SAMPLES, load_transformer
from earmark.pretrained.integers import IntegerLinear, integers_work

# In steps. Attention costs the square of the length, and gains little from more context than this.
_WINDOW, _MARGIN = 600, 50
_FEWEST_SAMPLES = 8 * STEP_SAMPLES

Sizes = Mapping[str, np.ndarray]  # how large each input of each linear layer tends to be


class Encoder:
    """One may be shared by threads, each of which should give PyTorch a single core."""

    def __init__(self, folder: Path, depth: int | None = None):
        self.transformer = load_transformer(folder, depth)
        self.transformer.model.to(device())
        self.precision = "float32"

    @property
    def depth(self) -> int:
        return len(self.transformer.layers)

    def measure_sizes(self, waves: Iterable[np.ndarray]) -> Sizes:
        squares: dict[nn.Module, list[Tensor]] = {}

        def note(linear: nn.Module, inputs: tuple[Tensor, ...]) -> None:
            squares.setdefault(linear, []).append(inputs[0].square().flatten(0, -2).mean(0))

        linears = self._linears()
        hooks = [linear.register_forward_pre_hook(note) for linear in linears.values()]
        for wave in waves:
            self.encode(wave, [self.depth])
        for hook in hooks:
            hook.remove()
        return {
            name: torch.stack(squares[linear]).mean(0).sqrt().cpu().numpy()
            for name, linear in linears.items()
            if linear in squares
        }

    def speed_up(self, precision: str, sizes: Sizes) -> None:
        """`auto` is int8 where that works, and else bfloat16 where the hardware has it."""
        if precision in ("auto", "int8"):
            in_floats = "bfloat16" if fast_dtype() == torch.bfloat16 else "float32"
            precision = "int8" if device().type == "cpu" and integers_work() else in_floats
        self.precision = precision
        for name, linear in self._linears().items():
            if self.precision == "int8" and name in sizes:
                faster = IntegerLinear(linear, torch.from_numpy(sizes[name]))
                self.transformer.layers.set_submodule(name, faster)
            elif self.precision == "bfloat16":
                linear.to(torch.bfloat16)  # or autocast would convert them for each utterance

    def encode(self, wave: np.ndarray, layers: Sequence[int]) -> np.ndarray:
        """Steps × layers × width, each layer standardised at each step, for 16 kHz samples."""
        return np.concatenate(list(self.windows(wave, layers)))

    def windows(self, wave: np.ndarray, layers: Sequence[int]) -> Iterator[np.ndarray]:
        """`encode` in equal stretches, each of which is read with a margin on both sides."""
        steps = max(1, len(wave) // STEP_SAMPLES)
        edges = np.linspace(0, steps, -(-steps // _WINDOW) + 1).astype(int)
        for start, end in pairwise(edges):
            first = max(0, start - _MARGIN)
            samples = wave[first * STEP_SAMPLES : (end + _MARGIN) * STEP_SAMPLES] / FULL_SCALE
            samples = np.pad(samples, (0, max(0, _FEWEST_SAMPLES - len(samples))))
            hidden = self._hidden(samples.astype(np.float32), layers)
            yield hidden[np.minimum(np.arange(start, end) - first, len(hidden) - 1)]

    def _hidden(self, samples: np.ndarray, layers: Sequence[int]) -> np.ndarray:
        halved = self.precision == "bfloat16"
        with torch.inference_mode(), torch.autocast(device().type, torch.bfloat16, halved):
            hidden = torch.stack(self.transformer.hidden(samples, layers), dim=1).float()
        return functional.layer_norm(hidden, hidden.shape[-1:]).cpu().numpy()

    def _linears(self) -> dict[str, nn.Linear]:
        modules = self.transformer.layers.named_modules()
        return {name: module for name, module in modules if isinstance(module, nn.Linear)}
