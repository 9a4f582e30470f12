"""Learn the fusion that serves when dev is small, from finished runs whose devs are not.

    python benchmarks/priors.py RUN...

Each run's `fused` members search its dev with their usual settings. This prints the numbers of
`earmark/fusion/prior.py`, and how each run fares with what the others alone teach.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from earmark.context import Context
from earmark.fusion.alignment import align_hits
from earmark.fusion.learnt import Combiner, Lesson, in_context
from earmark.fusion.logistic import Logistic
from earmark.layout import Layout
from earmark.odds import expit
from earmark.scoring.twv import measure
from earmark.search.base import load_searcher
from earmark.search.decisions import Decisions
from earmark.search.tuning import DevSet
from earmark.workflow.config import load_config

PENALTY = 3.0


def lesson_of(run: Path) -> tuple[DevSet, Lesson]:
    context = Context(load_config([run / "config.yaml"]), Layout(run / "work"))
    dev, members = DevSet.of_run(context), context.config["combinations"]["fused"]["members"]
    with TemporaryDirectory() as scratch:
        untuned = replace(dev, is_small=True), Path(scratch)
        hits = [load_searcher(context, name).tune(*untuned)[1] for name in members]
    lesson = Lesson.of(dev, align_hits(hits))
    return dev, lesson._replace(evidence=lesson.evidence.pooled())


def log_odds(model: Logistic, lesson: Lesson) -> np.ndarray:
    ratios = model.log_odds(lesson.evidence.features([0]))
    return in_context(ratios, lesson.candidates, lesson.search)


def learn(lessons: list[Lesson]) -> dict[str, Logistic]:
    right = np.concatenate([one.right for one in lessons])
    importance = np.concatenate([one.importance for one in lessons])
    models = {}
    for name, standing in (("NEAR", True), ("FAR", False)):
        features = np.vstack([one.evidence.features([0], standing=standing) for one in lessons])
        models[name] = Logistic.fit(features, right, importance, PENALTY)
    chances = np.vstack([log_odds(models["NEAR"], one) for one in lessons])
    return models | {"CALIBRATION": Logistic.fit(chances, right, np.ones(len(right)), 1.0)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, nargs="+")
    runs = {run: lesson_of(run) for run in parser.parse_args().runs}
    decisions = Decisions(Combiner.usual_rule, Combiner.usual_rule)
    for run, (dev, own) in runs.items():
        models = learn([lesson for other, (_, lesson) in runs.items() if other != run])
        chances = expit(models["CALIBRATION"].log_odds(log_odds(models["NEAR"], own)))
        hits = decisions.apply(own.candidates.scored(chances), *dev.search[1:])
        scores = measure(dev.reference.align(hits))
        print(f"# {run.name}, left out: ATWV {scores.atwv:.3f}, MTWV {scores.mtwv:.3f}")
    for name, model in learn([lesson for _, lesson in runs.values()]).items():
        print(name, "=", tuple(np.r_[*model].round(3).tolist()))


if __name__ == "__main__":
    main()
