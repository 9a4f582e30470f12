"""`earmark init`: make a run folder."""

import json
import re
from pathlib import Path

import click

from earmark.errors import InputError
from earmark.files import write_text
from earmark.workflow.bundle import BUNDLE

_EXISTING = click.Path(exists=True, path_type=Path)


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option("--train", type=_EXISTING, help="Transcribed speech. Without it, DIR runs the demo.")
@click.option(
    "--dev", type=_EXISTING, help="Transcribed speech to tune on. [default: part of train]"
)
@click.option("--eval", "eval_", type=_EXISTING, help="Speech to search, and score if it has text.")
@click.option("--keywords", type=_EXISTING, help="A kwlist XML, or one keyword a line.")
@click.option(
    "--untranscribed", type=_EXISTING, help="Speech without text: a manifest or a folder."
)
@click.option("--preset", type=click.Choice(["quick", "standard", "full"]))
@click.option("--engine", type=click.Choice(["embedded", "kaldi"]), default="embedded")
def command(
    folder: Path,
    train: Path | None,
    dev: Path | None,
    eval_: Path | None,
    keywords: Path | None,
    untranscribed: Path | None,
    preset: str | None,
    engine: str,
) -> None:
    """Make a run folder with a commented config.yaml."""
    if (dev or eval_ or untranscribed) and not train:
        raise click.UsageError("--dev, --eval and --untranscribed need --train.")
    config = folder / "config.yaml"
    if config.exists():
        raise InputError("it exists already; edit it, or choose another folder", config)
    paths = {"train": train, "dev": dev, "eval": eval_, "keywords": keywords}
    paths["untranscribed"] = untranscribed
    values = {f"  {key}": str(path.absolute()) for key, path in paths.items() if path}
    values |= {"preset": preset or ("standard" if train else "quick"), "engine": engine}
    text = (BUNDLE / "config.yaml").read_text(encoding="utf-8")
    for key, value in values.items():
        old = re.search(rf"^{key}: (\S+)", text, re.MULTILINE)
        assert old, "the default configuration lists every key"
        # A JSON string is a YAML string too, whatever the path holds.
        text = text[: old.start(1)] + json.dumps(value, ensure_ascii=False) + text[old.end(1) :]
    write_text(config, text)
    click.echo(f"Wrote {config}. Next: earmark check, then earmark run, on that folder.")
