"""The papers' acoustic methods, each beside its control.

python benchmarks/acoustic.py CORPUS SCRATCH [--cores N]

The corpus has train.tsv, dev.tsv and eval.tsv, with the columns audio, speaker and text. Models
train on every third utterance of train, are tuned on dev and are scored on eval.
"""

import argparse
import shutil
from pathlib import Path

from measuring import EARMARK, measure
from paired import Outcome

from earmark.dataset import read_text
from earmark.files import write_json, write_text
from earmark.layout import WORK, Layout
from earmark.vocabulary.pronouncer import Pronouncer
from lm.symbols import is_tag

SETTINGS = Path(__file__).absolute().with_suffix(".yaml")
LETTERS = "letters"  # a run of its own, as it has another lexicon
COMPARISONS = [
    ("sat", "phone_roots"),
    ("sat_words", LETTERS),
    ("tandem_lda", "sat"),
    ("tandem_hlda", "tandem_lda"),
    ("tandem_gaussianised", "tandem_hlda"),
    ("tandem_ml", "tandem_gaussianised"),
    ("tandem", "tandem_ml"),
    ("tandem_fmpe", "tandem"),
    ("tandem_mllr", "tandem_fmpe"),
    ("readapted", "tandem"),
    ("stimulated", "hybrid_ce"),
    ("hybrid", "hybrid_ce"),
    ("hybrid", "tandem"),
    ("merged", "tandem"),
    ("merged", "hybrid"),
    ("joint", "tandem"),
    ("joint", "hybrid"),
    ("joint", "merged"),
    ("joint_tandem", "tandem"),
    ("joint_hybrid", "hybrid"),
    ("rescored", "joint"),
]


def new_run(corpus: Path, run: Path) -> None:
    header, *rows = (corpus / "train.tsv").read_text(encoding="utf-8").splitlines()
    write_text(run / "train.tsv", "\n".join([header, *(f"{corpus}/{r}" for r in rows[::3]), ""]))
    sets = {name: str(corpus / f"{name}.tsv") for name in ("dev", "eval")}
    write_json(run / "config.yaml", {"corpus": {"train": "train.tsv"} | sets, "preset": "full"})


def without_attributes(run: Path, copy: Path) -> Path:
    """Copy the run, and give settings for a lexicon whose units, such as á and a, are unrelated."""
    if not copy.exists():
        shutil.copytree(run, copy)
    layout = Layout(run / WORK.root)
    pronouncer = Pronouncer.read(layout.lang)
    names = {unit: f"u{number}" for number, unit in enumerate(pronouncer.inventory.units)}
    words = {word for line in read_text(layout.set("train")).values() for word in line}
    lexicon = pronouncer.lexicon(sorted(word for word in words if not is_tag(word)))
    lines = (" ".join([word, *map(names.get, own[0].units)]) for word, own in lexicon.items())
    write_text(copy / "letters.txt", "\n".join([*lines, ""]))
    systems = {LETTERS: {"model": "sat", "search": "words"}}
    settings = {"lexicon": {"file": "letters.txt"}, "systems": systems, "combinations": {}}
    write_json(copy / "letters.yaml", settings)
    return copy / "letters.yaml"


def show(outcomes: dict[str, Outcome]) -> None:
    print("| System | WER | ATWV | MTWV |\n|---|---|---|---|")
    for name, one in outcomes.items():
        print(f"| `{name}` | {one.wer:.1f} | {one.twv.mean():.3f} | {one.mtwv:.3f} |")
    print("\n| System | Control | WER | ATWV |\n|---|---|---|---|")
    for name, control in COMPARISONS:
        wer, atwv = outcomes[name].against(outcomes[control])
        print(f"| `{name}` | `{control}` | {wer.shown(1)} | {atwv.shown(3)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("corpus", "scratch"):
        parser.add_argument(name, type=lambda path: Path(path).absolute())
    parser.add_argument("--cores", default="all")
    given = parser.parse_args()
    run, copy = given.scratch / "run", given.scratch / LETTERS
    options = ("score", "transcribe", "--cores", given.cores, "--configfile", SETTINGS)
    new_run(given.corpus, run)
    measure(*EARMARK, "run", run, *options)
    measure(*EARMARK, "run", copy, *options, letters := without_attributes(run, copy))
    names = dict.fromkeys(name for pair in COMPARISONS for name in pair[::-1] if name != LETTERS)
    outcomes = {name: Outcome.read(run, name, SETTINGS) for name in names}
    show(outcomes | {LETTERS: Outcome.read(copy, LETTERS, SETTINGS, letters)})


if __name__ == "__main__":
    main()
