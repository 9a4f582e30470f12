"""The papers' acoustic methods, each beside its control.

python benchmarks/acoustic.py CORPUS SCRATCH [--cores N]

The corpus has train.tsv, dev.tsv and eval.tsv, with the columns audio, speaker and text. Models
train on every third utterance of train, and are tuned on dev. acoustic.yaml defines each name.
"""

import argparse
import shutil
from pathlib import Path

from measuring import EARMARK, measure
from paired import Outcome

from earmark.context import Context
from earmark.dataset import read_text
from earmark.files import write_json, write_text
from earmark.layout import WORK, Layout
from earmark.transcription import transcript_folder
from earmark.vocabulary.pronouncer import Pronouncer
from earmark.workflow.config import load_config
from lm.symbols import is_tag

SETTINGS = Path(__file__).absolute().with_suffix(".yaml")
LETTERS = "letters"  # a run of its own, as it has another lexicon
# For each set, pairs of a system and its control.
COMPARISONS = {
    "eval": [
        ("h", "t"),
        ("t_and_h", "t"),
        ("t_and_h", "h"),
        ("j", "t"),
        ("j", "h"),
        ("j", "t_and_h"),
        ("t_on_j", "t"),
        ("h_on_j", "h"),
        ("all_on_j", "j"),
    ],
    "dev": [
        ("sat", "phone_roots"),
        ("sat", LETTERS),
        ("tandem_lda", "sat"),
        ("tandem_hlda", "tandem_lda"),
        ("tandem_gaussianised", "tandem_hlda"),
        ("tandem", "tandem_gaussianised"),
        ("tandem_mpe", "tandem"),
        ("tandem_fmpe", "tandem_mpe"),
        ("tandem_mllr", "tandem_fmpe"),
        ("readapted", "tandem_mpe"),
        ("hybrid", "tandem"),
        ("hybrid_mpe", "hybrid"),
        ("stimulated", "hybrid"),
        ("joint", "joint_equal"),
    ],
}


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


def outcomes_of(
    run: Path, set_name: str, names: list[str], cores: str, *settings: Path
) -> dict[str, Outcome]:
    """Make just what these systems need for this set."""
    context = Context(load_config([run / "config.yaml", *settings]), WORK)
    data = WORK.set(set_name)
    targets = [*map(data.scores, names), *(transcript_folder(context, data, n) for n in names)]
    measure(*EARMARK, "run", run, data.text, *targets, "--cores", cores, "--configfile", *settings)
    return {name: Outcome.read(run, set_name, name, *settings) for name in names}


def show(set_name: str, outcomes: dict[str, Outcome]) -> None:
    print(f"\n| On {set_name} | WER | ATWV | MTWV |\n|---|---|---|---|")
    for name, one in outcomes.items():
        print(f"| `{name}` | {one.wer:.1f} | {one.twv.mean():.3f} | {one.mtwv:.3f} |")
    print("\n| System | Control | WER | ATWV |\n|---|---|---|---|")
    for name, control in COMPARISONS[set_name]:
        wer, atwv = outcomes[name].against(outcomes[control])
        print(f"| `{name}` | `{control}` | {wer.shown(1)} | {atwv.shown(3)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("corpus", "scratch"):
        parser.add_argument(name, type=lambda path: Path(path).absolute())
    parser.add_argument("--cores", default="all")
    given = parser.parse_args()
    run, copy = given.scratch / "run", given.scratch / LETTERS
    new_run(given.corpus, run)
    for set_name, pairs in COMPARISONS.items():
        names = list(dict.fromkeys(name for pair in pairs for name in pair[::-1]))
        own = [name for name in names if name != LETTERS]
        outcomes = outcomes_of(run, set_name, own, given.cores, SETTINGS)
        if LETTERS in names:
            settings = SETTINGS, without_attributes(run, copy)
            outcomes |= outcomes_of(copy, set_name, [LETTERS], given.cores, *settings)
        show(set_name, outcomes)


if __name__ == "__main__":
    main()
