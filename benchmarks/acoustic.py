"""Every way of training, with small networks, each beside its control.

python benchmarks/acoustic.py CORPUS OTHER_LANGUAGE SCRATCH [--kaldi] [--cores N]

Both corpora have train.tsv and dev.tsv, with the columns audio, speaker and text. Every third
utterance of train keeps its text, and the rest is the untranscribed audio. Scores are dev's.
"""

import argparse
from pathlib import Path

from measuring import EARMARK, Cost, measure

from earmark.files import read_json, write_json
from earmark.layout import Layout
from earmark.workflow.config import load_config
from kaldi_bridge.data import read_speech
from kaldi_bridge.formats.archives import append_matrix

SETTINGS = [Path(__file__).absolute().with_name(f"acoustic{end}.yaml") for end in ("", "-kaldi")]


def new_run(corpus: Path, run: Path) -> None:
    rows = [line.split("\t") for line in (corpus / "train.tsv").read_text().splitlines()[1:]]
    rows = [[str(corpus / audio), *rest] for audio, *rest in rows]
    tables = {
        "train": [["audio", "speaker", "text"], *rows[::3]],
        "untranscribed": [["audio", "speaker"], *(row[:2] for n, row in enumerate(rows) if n % 3)],
    }
    sets = {name: f"{name}.tsv" for name in tables} | {"dev": str(corpus / "dev.tsv")}
    write_json(run / "config.yaml", {"corpus": sets, "preset": "quick"})
    for name, table in tables.items():
        (run / sets[name]).write_text("".join("\t".join(row) + "\n" for row in table))


def supply_features(run: Path) -> None:
    """The run's own features at half their rate stand in for an encoder's."""
    with (run / "supplied.ark").open("wb") as archive, (run / "supplied.scp").open("w") as scp:
        for name in ("train", "dev"):
            for id_, frames in read_speech(Layout(run / "work").set(name).features).items():
                print(id_, f"supplied.ark:{archive.tell() + len(id_.encode()) + 1}", file=scp)
                append_matrix(archive, id_, frames[::2])


def prepare(corpus: Path, other_language: Path, scratch: Path, cores: str) -> Path:
    run, other = scratch / "run", scratch / "other"
    if not (run / "supplied.scp").exists():
        new_run(other_language, other)
        measure(*EARMARK, "run", other, "train", "--cores", cores)
        new_run(corpus, run)
        measure(*EARMARK, "run", run, "features", "--cores", cores)
        supply_features(run)
    inputs = {
        "supplied": {"feats_scp": ["supplied.scp"]},
        "multilingual": {"languages": [str(other)]},
    }
    write_json(run / "inputs.yaml", {"models": inputs})
    return run


def show(run: Path, settings: list[Path]) -> None:
    dev = Layout(run / "work").set("dev")
    for name in load_config([run / "config.yaml", *settings])["systems"]:
        wer = read_json(Layout(run / "work").transcriber(name, "words") / "tuned.json")["dev_wer"]
        atwv = read_json(dev.scores(name) / "summary.json")["atwv"]
        cpu = Cost.of_steps(run, f"train/{name}").cpu
        print(f"| `{name}` | {wer:.1f} | {atwv:.3f} | {cpu:.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("corpus", "other_language", "scratch"):
        parser.add_argument(name, type=lambda path: Path(path).absolute())
    parser.add_argument("--kaldi", action="store_true", help="the Kaldi engine's rows instead")
    parser.add_argument("--cores", default="all")
    given = parser.parse_args()
    run = prepare(given.corpus, given.other_language, given.scratch, given.cores)
    settings = [*SETTINGS[: 1 + given.kaldi], run / "inputs.yaml"]
    targets = ("score", "transcribe", "--cores", given.cores, "--keep-going")
    measure(*EARMARK, "run", run, *targets, "--configfile", *settings)
    print("| Model | WER | ATWV | Training, CPU s |\n| --- | --- | --- | --- |")
    show(run, settings)


if __name__ == "__main__":
    main()
