"""Whether one system beats another, by a paired bootstrap (Bisani and Ney, 2004).

python benchmarks/paired.py RUN SYSTEM CONTROL [--set dev] [--configfile FILE]

Both are judged on the same redrawn keywords or utterances, so what is hard for both cancels out.
The interval covers the choice of those, and not the luck of training or of tuning.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from earmark.context import Context
from earmark.dataset import read_text, spoken
from earmark.files import read_json
from earmark.layout import WORK, Layout
from earmark.scoring.error_rate import word_errors
from earmark.transcription import transcript_folder
from earmark.workflow.config import load_config
from kaldi_bridge.formats.tables import read_transcripts

_RESAMPLINGS = 2000


class Difference(NamedTuple):
    value: float
    low: float  # of the middle 95%
    high: float

    def shown(self, places: int) -> str:
        """In bold if the interval leaves out zero."""
        value, low, high = (f"{x:+.{places}f}".replace("-", "−") for x in self)
        mark = "" if self.low <= 0 <= self.high else "**"
        return f"{mark}{value}{mark} ({low} to {high})"


def paired_difference(ours: np.ndarray, theirs: np.ndarray, sizes: np.ndarray) -> Difference:
    """Of two rates, each the sum of its items' values over the sum of their sizes."""
    gaps, chance = ours - theirs, np.random.default_rng(0)
    draws = (chance.integers(len(gaps), size=len(gaps)) for _ in range(_RESAMPLINGS))
    rates = [gaps[drawn].sum() / max(sizes[drawn].sum(), 1) for drawn in draws]
    return Difference(gaps.sum() / sizes.sum(), *np.quantile(rates, [0.025, 0.975]))


class Outcome(NamedTuple):
    """A system's results on one set, item by item."""

    twv: pd.Series  # of each keyword that occurs
    errors: pd.DataFrame  # each utterance's `wrong` words, and all its `words`
    mtwv: float

    @classmethod
    def read(cls, run: Path, set_name: str, system: str, *settings: Path) -> "Outcome":
        context = Context(load_config([run / "config.yaml", *settings]), Layout(run / WORK.root))
        data = context.layout.set(set_name)
        keywords = pd.read_csv(data.scores(system) / "keywords.tsv", sep="\t", index_col=0)
        heard = read_transcripts(transcript_folder(context, data, system) / "hyp.txt")
        counts = {i: word_errors({i: spoken(line)}, heard) for i, line in read_text(data).items()}
        rows = [(one.errors, one.length) for one in counts.values()]
        errors = pd.DataFrame(rows, list(counts), ["wrong", "words"])
        mtwv = read_json(data.scores(system) / "summary.json")["mtwv"]
        return cls(keywords["atwv"].dropna(), errors, mtwv)

    @property
    def wer(self) -> float:
        return 100 * self.errors["wrong"].sum() / self.errors["words"].sum()

    def against(self, control: "Outcome") -> tuple[Difference, Difference]:
        """The changes in WER and in ATWV."""
        wrong, words = self.errors.to_numpy().T
        theirs = control.errors["wrong"][self.errors.index].to_numpy()
        twv = self.twv.to_numpy(), control.twv[self.twv.index].to_numpy()
        return (
            paired_difference(100 * wrong, 100 * theirs, words),
            paired_difference(*twv, np.ones(len(self.twv))),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("system")
    parser.add_argument("control")
    parser.add_argument("--set", choices=["dev", "eval"], default="eval")
    parser.add_argument("--configfile", type=Path, nargs="*", default=[])
    given = parser.parse_args()
    ours, control = (
        Outcome.read(given.run, given.set, name, *given.configfile)
        for name in (given.system, given.control)
    )
    wer, atwv = ours.against(control)
    print(f"WER {wer.shown(1)}, ATWV {atwv.shown(3)}")


if __name__ == "__main__":
    main()
