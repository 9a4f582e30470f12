"""How long a run has left, from the usual cost of each stage and how this machine keeps up."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from earmark.layout import WORK
from earmark.limits import HOURS_WITH_COPIES
from earmark.terminal.text import duration
from kaldi_bridge.data import FRAME_SECONDS, read_lengths

# CPU seconds on a Zen 3 core: once, and for each hour of the stage's speech.
_QUICK = (1, 1)
_COSTS = {
    "features": (1, 25),
    "encoder": (35, 0),
    "encode": (5, 230),
    "adapt": (3, 60),
    "decode": (4, 45),
    "tune_searcher": (4, 30),
    "tune_transcriber": (2, 10),
    "index": (2, 8),
    "search": (2, 6),
    "suspects": (1, 7),
    "graph": (3, 0),
    "demo": (30, 0),
}
_TRAINING = {"gmm": (15, 25), "head": (60, 110)}
_NETWORK = (120, 150)
_RECURRENT = (10, 45)  # a vocabulary's networks
_ON_DEV = ("tune_searcher", "tune_transcriber", "tune_combination")
_PRIOR_SECONDS = 60  # of work at the usual pace, so that the first stages do not sway it


class Forecast:
    def __init__(
        self, stages: Iterable[str], config: Mapping[str, Any], sets: list[str], cores: int
    ):
        self._left, self._models, self._sets = set(stages), config["models"], sets
        self._vocabularies = config.get("vocabularies", {})
        self._shards, self._count = config["shards"], len(self._left)
        self._taken: dict[str, float] = {}
        self._hours: dict[str, float] = {}
        self._usual_pace = cores**-0.8

    def note(self, stage: str, seconds: float) -> None:
        self._left.discard(stage)
        self._taken[stage] = seconds

    def standing(self, running: Mapping[str, float]) -> tuple[str, float | None]:
        """In words, and as the share of the work. `running` has each stage's seconds so far."""
        counted = f"{len(self._taken)} of {self._count} stages done"
        if not (self._left and self._knows_the_hours()):
            return counted, None
        done = sum(map(self._cost, self._taken))
        taken = sum(self._taken.values()) + _PRIOR_SECONDS * self._usual_pace
        pace = taken / (done + _PRIOR_SECONDS)
        left = sum(
            max(0.1 * seconds, seconds - running.get(stage, 0))
            for stage in self._left
            for seconds in [pace * self._cost(stage)]
        )
        return f"{counted}, about {duration(left)} left", 1 - left / (left + pace * done + 1)

    def _knows_the_hours(self) -> bool:
        for name in set(self._sets) - self._hours.keys():
            with suppress(OSError):
                if f"features {name}" not in self._left:
                    frames = sum(read_lengths(WORK.set(name).features).values())
                    self._hours[name] = frames * FRAME_SECONDS / 3600
        return len(self._hours) == len(self._sets)

    def _cost(self, stage: str) -> float:
        kind, _, subject = stage.partition(" ")
        name, _, shard = subject.partition(".")[0].partition("-")
        hours = self._hours.get("dev" if kind in _ON_DEV else name, self._hours["train"])
        if kind in ("train", "refit"):
            return self._training(self._models[name]) / (3 if kind == "refit" else 1)
        if kind == "distort":
            kind, hours = "encode", max(0, min(2 * hours, HOURS_WITH_COPIES - hours))
        once, an_hour = _COSTS.get(kind, _QUICK)
        if kind.endswith("vocabulary") and self._vocabularies[name].get("recurrent"):
            once, an_hour = _RECURRENT
        return once + an_hour * hours / (self._shards if shard else 1)

    def _training(self, model: Mapping[str, Any]) -> float:
        kind = "head" if "encoder" in model.get("inputs", ()) else model["type"]
        once, an_hour = _TRAINING.get(kind, _NETWORK)
        guessed = self._hours.get("untranscribed", 0) if model.get("teacher") else 0
        return once + an_hour * (self._hours["train"] + guessed)
