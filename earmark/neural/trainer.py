"""The one training loop. What is learnt, and from what, is the objective's business."""

import logging
import math
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import torch
from torch import Tensor, nn

from earmark.errors import InputError
from earmark.neural.hardware import device, mixed_precision
from earmark.neural.muon import Muon
from earmark.neural.weights import load_tensors, save_tensors
from kaldi_bridge.parallel import with_progress

log = logging.getLogger(__name__)

_WARM_UP = 0.05  # the share of all updates in which the rate rises; then it falls to nothing
_AVERAGED = 0.04  # the share of updates so far that the averaged weights remember
_WEIGHT_DECAY = 0.2


class Objective(Protocol):
    @property
    def updates(self) -> int:
        """How many batches an epoch has."""

    def batches(self, random: np.random.Generator) -> Iterable[Any]: ...

    def held_out(self) -> Iterable[Any]: ...

    def loss(self, model: Any, batch: Any) -> Tensor: ...


@dataclass(frozen=True)
class Schedule:
    name: str
    epochs: int
    learning_rate: float
    patience: int  # stop after this many epochs without a lower held-out loss
    seed: int


def fit(model: nn.Module, objective: Objective, schedule: Schedule, scratch: Path) -> list[float]:
    """Leave `model` with the averaged weights of its best epoch, and give each epoch's loss.

    Every epoch ends with a checkpoint in `scratch`, from which another call carries on.
    """
    trainer = _Trainer(model.to(device()), objective, schedule)
    checkpoint = scratch / f"{schedule.name}.pt"
    if checkpoint.exists():
        trainer.restore(checkpoint)
    while not trainer.finished:
        trainer.run_epoch()
        trainer.save(checkpoint)
    model.load_state_dict(trainer.best.state_dict())
    model.eval()
    return trainer.losses


class _Trainer:
    def __init__(self, model: nn.Module, objective: Objective, schedule: Schedule):
        self.model, self.objective, self.schedule = model, objective, schedule
        self.average, self.best = deepcopy(model).eval(), deepcopy(model)
        self.losses: list[float] = []
        named = dict(model.named_parameters())
        hidden = [name for name in named if named[name].ndim > 1 and "body" in name.split(".")]
        others = [weight for name, weight in named.items() if name not in hidden]
        self.optimisers = [
            Muon([named[name] for name in hidden], _WEIGHT_DECAY),
            torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=_WEIGHT_DECAY, fused=True),
        ]

    @property
    def finished(self) -> bool:
        done = len(self.losses)
        since_best = done - 1 - int(np.argmin(self.losses)) if done else 0
        return done >= self.schedule.epochs or since_best >= self.schedule.patience

    def run_epoch(self) -> None:
        schedule, epoch, updates = self.schedule, len(self.losses), self.objective.updates
        # Seeded afresh, so that a resumed run takes the same steps as an unbroken one.
        random = np.random.default_rng([schedule.seed, epoch, *schedule.name.encode()])
        torch.manual_seed(int(random.integers(1 << 31)))
        label = f"{schedule.name}, epoch {epoch + 1} of {schedule.epochs}"
        batches = with_progress(self.objective.batches(random), updates, label)
        self.model.train()
        seen = [self._update(batch, epoch * updates + n) for n, batch in enumerate(batches)]
        with torch.no_grad(), mixed_precision():
            losses = [self.objective.loss(self.average, b) for b in self.objective.held_out()]
        loss = float(torch.stack(losses).mean())
        log.info("%s: loss %.3f, held out %.3f", label, np.mean(seen), loss)
        if not math.isfinite(loss):
            raise InputError("training diverged; lower the model's learning_rate")
        if loss < min(self.losses, default=math.inf):
            self.best.load_state_dict(self.average.state_dict())
        self.losses.append(loss)

    def _update(self, batch: Any, number: int) -> float:
        with mixed_precision():
            loss = self.objective.loss(self.model, batch)
        self.model.zero_grad()
        loss.backward()
        progress = (number + 0.5) / (self.schedule.epochs * self.objective.updates)
        share = min(progress / _WARM_UP, (1 - progress) / (1 - _WARM_UP))
        for optimiser in self.optimisers:
            optimiser.param_groups[0]["lr"] = share * self.schedule.learning_rate
            optimiser.step()
        with torch.no_grad():
            for mean, new in zip(self.average.parameters(), self.model.parameters(), strict=True):
                mean.lerp_(new, 1 / (1 + _AVERAGED * number))
        return loss.item()

    @property
    def _parts(self) -> list[Any]:
        return [self.model, self.average, self.best, *self.optimisers]

    def save(self, path: Path) -> None:
        save_tensors([self.losses, *(part.state_dict() for part in self._parts)], path)

    def restore(self, path: Path) -> None:
        try:
            self.losses, *states = load_tensors(path)
        except InputError as error:
            log.warning("%s; starting afresh", error)
            return
        log.info("%s: resuming after epoch %d", self.schedule.name, len(self.losses))
        for part, state in zip(self._parts, states, strict=True):
            part.load_state_dict(state)
