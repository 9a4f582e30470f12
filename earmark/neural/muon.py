"""Muon (Jordan et al., 2024): momentum whose steps are orthogonalised.

PyTorch's own takes no convolutions and always works in bfloat16, which many CPUs only emulate.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

from earmark.neural.hardware import fast_dtype

_MOMENTUM = 0.9
_ITERATIONS = 4
_POLYNOMIAL = (3.4445, -4.7750, 2.0315)  # moves every singular value towards one


class Muon(torch.optim.Optimizer):
    """Steps are about as large as AdamW's, so the two can share a learning rate."""

    def __init__(self, matrices: Iterable[Tensor], weight_decay: float):
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        (group,) = self.param_groups
        for weight in group["params"]:
            if weight.grad is None:
                continue
            state = self.state[weight]
            if not state:
                state["velocity"] = torch.zeros_like(weight)
            state["velocity"].lerp_(weight.grad, 1 - _MOMENTUM)
            direction = _orthogonalise(weight.grad.lerp_(state["velocity"], _MOMENTUM).flatten(1))
            size = 0.2 * group["lr"] * max(direction.shape) ** 0.5
            weight.mul_(1 - group["lr"] * group["weight_decay"])
            weight.sub_(direction.reshape(weight.shape), alpha=size)


def _orthogonalise(matrix: Tensor) -> Tensor:
    if len(matrix) > matrix.shape[1]:
        return _orthogonalise(matrix.T).T
    linear, cubic, quintic = _POLYNOMIAL
    matrix = (matrix / (matrix.norm() + 1e-12)).to(fast_dtype()).contiguous()
    for iteration in range(_ITERATIONS):
        gram = matrix @ matrix.T
        if iteration == 0:  # a tighter bound on the largest singular value saves an iteration
            bound = gram.float().norm() + 1e-12
            matrix, gram = matrix / bound.sqrt(), gram / bound
        series = torch.addmm(gram, gram, gram, beta=cubic, alpha=quintic)
        matrix = torch.addmm(matrix, series, matrix, beta=linear)
    return matrix
