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
from earmark.fusion import prior
from earmark.fusion.alignment import align_hits
from earmark.fusion.judge import Judge
from earmark.fusion.lessons import Lesson
from earmark.layout import Layout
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
    return dev, Lesson.of(dev, align_hits(hits))


def learn(wholes: list[Lesson]) -> Judge:
    lessons = [one for whole in wholes for one in whole.at_every_length()]
    return Judge.fit(lessons, PENALTY, prior.JUDGE.dev_seconds, pooled=True)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, nargs="+")
    runs = {run: lesson_of(run) for run in parser.parse_args().runs}
    decisions = Decisions(prior.RULE, prior.RULE)
    for run, (dev, own) in runs.items():
        judge = learn([lesson for other, (_, lesson) in runs.items() if other != run])
        hits = own.candidates.scored(judge.probabilities(own.candidates, own.search))
        scores = measure(dev.reference.align(decisions.apply(hits, *dev.search[1:])))
        print(f"{run.name}, left out: ATWV {scores.atwv:.3f}, MTWV {scores.mtwv:.3f}")
    judge = learn([lesson for _, lesson in runs.values()])
    print("length_power", judge.length_power)
    for name in ("near", "far", "calibration"):
        print(name, tuple(np.r_[*getattr(judge, name)].round(3).tolist()))


if __name__ == "__main__":
    main()
