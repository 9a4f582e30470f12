"""Tuning on dev, with keywords drawn from dev's own text so that no keyword list has a say."""

import logging
import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from earmark.climbing import Choices, climb
from earmark.context import Context
from earmark.dataset import read_text, training_words
from earmark.files import read_json, write_json
from earmark.layout import SetLayout
from earmark.nist.ecf import read_ecf
from earmark.nist.kwlist import KeywordList
from earmark.nist.rttm import read_rttm
from earmark.odds import expit, logit
from earmark.scoring.occurrences import Splitting
from earmark.scoring.reference import Reference
from earmark.scoring.twv import BETA
from earmark.search.decisions import DecisionRule, Decisions
from earmark.search.hits import Hits
from earmark.search.keywords import Queries, Search, draw_keywords, keyword_list
from earmark.search.timeline import Timeline

log = logging.getLogger(__name__)

_MOST_KEYWORDS = 2000
_FOLDS = 3
_POWERS = (1.0, 0.7, 0.5, 1.5)
_SCALES = {"kst": np.geomspace(0.5, 8, 13), "sto": np.linspace(0.1, 0.7, 13)}
# A dev set of half an hour gives a jagged TWV. Tuning counts a hit near its threshold as only
# partly accepted, over about this width in log odds, so that it follows the trend and not the luck.
_SOFTNESS = 0.25
_LEAST_GAIN = 0.0005
# In less speech one false alarm outweighs several hits, and what does best there does not in an
# archive. Values that did best on other corpora are used instead.
SMALL_DEV_SECONDS = 600
USUAL_RULE = DecisionRule("kst", 1.0, 1.5, least_trials=1800)
_USUAL_SHARE = DecisionRule("sto", 0.35, 1.5)


def tuning_keywords(
    text: Iterable[Sequence[str]], known: Collection[str], seed: int
) -> KeywordList:
    return keyword_list(draw_keywords(text, _MOST_KEYWORDS, seed, decoys=known), known)


def read_reference(config: dict[str, Any], data: SetLayout, keywords: KeywordList) -> Reference:
    splitting = Splitting() if config["scoring"]["split_characters"] else None
    excerpts = read_ecf(data.reference / "ecf.xml")
    return Reference(
        excerpts, read_rttm(data.reference / "reference.rttm"), keywords, splitting=splitting
    )


@dataclass(frozen=True)
class DevSet:
    data: SetLayout
    timeline: Timeline
    search: Search
    reference: Reference
    normalisation: str = "auto"
    is_small: bool = False

    @classmethod
    def of_run(cls, context: Context) -> "DevSet":
        config, data = context.config, context.layout.set("dev")
        keywords = tuning_keywords(
            read_text(data).values(), training_words(context.layout), config["seed"]
        )
        reference = read_reference(config, data, keywords)
        search, timeline = Search.of(keywords, reference.trials), Timeline.of_set(data)
        is_small = reference.trials < SMALL_DEV_SECONDS
        return cls(data, timeline, search, reference, config["search"]["normalisation"], is_small)

    @property
    def queries(self) -> Queries:
        return self.search.queries

    @property
    def folds(self) -> list[set[str]]:
        """Utterances to hold out in turn, as what is counted on them would flatter their hits."""
        return [set(self.timeline.ids[fold::_FOLDS]) for fold in range(_FOLDS)]

    def judge(self, hits: Hits) -> tuple[Hits, np.ndarray]:
        """The hits that count, marked `correct` or not, and what accepting each adds to TWV."""
        aligned, references = self.reference.align(hits).hits, self.reference.counts
        counts = aligned["kwid"].map(references).to_numpy(float)
        false_alarm = BETA / (self.search.trials - counts).clip(1)
        gains = np.where(aligned["correct"], 1 / counts.clip(1), -false_alarm) * (counts > 0)
        return aligned, gains / max(1, sum(count > 0 for count in references.values()))

    def fit_decisions(
        self, hits: Hits, usual: DecisionRule = USUAL_RULE
    ) -> tuple[Decisions, float]:
        """The best rules for known and for unknown keywords, and the softened TWV they reach."""
        decisions, values = self._fit_decisions(hits, usual)
        return decisions, float(values.sum())

    def _fit_decisions(self, hits: Hits, usual: DecisionRule) -> tuple[Decisions, np.ndarray]:
        """With each keyword's part of that TWV."""
        (aligned, gains), trials = self.judge(hits), self.search.trials
        kinds = ("kst", "sto") if self.normalisation == "auto" else (self.normalisation,)
        rules = [
            DecisionRule(kind, round(float(scale), 3), power)  # type: ignore[arg-type]
            for kind in kinds
            for power in _POWERS
            for scale in _SCALES[kind]
        ]
        if self.normalisation == "sto":
            usual = _USUAL_SHARE
        rules = [usual] if self.is_small else rules

        numbers = pd.Index(list(self.queries)).get_indexer(aligned["kwid"])

        def best_rule(part: np.ndarray) -> tuple[DecisionRule, np.ndarray]:
            scores, keywords = aligned["score"].to_numpy()[part], numbers[part]

            def worth(rule: DecisionRule) -> np.ndarray:
                margins = logit(rule.normalise(scores, keywords, trials))
                return gains[part] * expit(margins / _SOFTNESS)

            best = max(rules, key=lambda rule: worth(rule).sum()) if part.any() else usual
            return best, np.bincount(keywords, worth(best), len(self.queries))

        is_unknown = aligned["kwid"].isin(self.search.unknown_kwids).to_numpy()
        (known, first), (unknown, second) = best_rule(~is_unknown), best_rule(is_unknown)
        return Decisions(known, unknown), first + second

    def optimise(
        self, search: Callable[..., Hits], **choices: Sequence[Any] | Choices
    ) -> tuple[dict[str, Any], Hits]:
        """The arguments for which `search` does best, and its hits.

        On a small dev they all keep their usual values.
        """

        def attempt(**arguments: Any) -> tuple[np.ndarray, Hits]:
            hits = search(**arguments)
            decisions, values = self._fit_decisions(hits, USUAL_RULE)
            log.debug("%s: %.4f with %s", arguments, values.sum(), decisions)
            return values, hits

        ranges = {name: Choices.of(values) for name, values in choices.items()}
        return climb(attempt, ranges, math.inf if self.is_small else _LEAST_GAIN)


def write_tuning(out: Path, parameters: dict[str, Any], decisions: Decisions, value: float) -> None:
    tuned = {"parameters": parameters, "decisions": asdict(decisions), "dev_twv": value}
    write_json(out / "tuned.json", tuned)


def read_decisions(folder: Path) -> Decisions:
    rules = read_json(folder / "tuned.json")["decisions"]
    return Decisions(DecisionRule(**rules["known"]), DecisionRule(**rules["unknown"]))
