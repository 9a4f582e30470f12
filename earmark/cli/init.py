"""`earmark init`: make a run folder."""

import json
import re
from pathlib import Path
from typing import Any

import click

from earmark.cli.findings import show_briefly
from earmark.cli.flags import Settings, reading_flags
from earmark.errors import InputError
from earmark.files import write_text
from earmark.registry.bundle import BUNDLE

_EXISTING = click.Path(exists=True, path_type=Path)


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--train",
    type=_EXISTING,
    multiple=True,
    help="Transcribed speech; give it again for more. Without it, DIR runs the demo.",
)
@click.option(
    "--dev", type=_EXISTING, help="Transcribed speech to tune on. [default: part of train]"
)
@click.option("--eval", "eval_", type=_EXISTING, help="Speech to search, and score if it has text.")
@click.option("--keywords", type=_EXISTING, help="A kwlist XML, or one keyword a line.")
@click.option(
    "--untranscribed", type=_EXISTING, help="Speech without text: a manifest or a folder."
)
@click.option("--preset", type=click.Choice(["quick", "standard", "full", "babel"]))
@click.option("--engine", type=click.Choice(["embedded", "kaldi"]), default="embedded")
@reading_flags
def command(
    folder: Path,
    train: tuple[Path, ...],
    dev: Path | None,
    eval_: Path | None,
    keywords: Path | None,
    untranscribed: Path | None,
    preset: str | None,
    engine: str,
    settings: Settings,
) -> None:
    """Make a run folder with a commented config.yaml."""
    if (dev or eval_ or untranscribed) and not train:
        raise click.UsageError("--dev, --eval and --untranscribed need --train.")
    config = folder / "config.yaml"
    if config.exists():
        raise InputError("it exists already; edit it, or choose another folder", config)
    paths = _sets({"train": train[0] if train else None, "dev": dev, "eval": eval_}, settings)
    paths |= {"keywords": keywords, "untranscribed": untranscribed}
    values: dict[str, Any] = {f"  {k}": str(path.absolute()) for k, path in paths.items() if path}
    if further := [str(path.absolute()) for path in train[1:]]:
        values["  train"] = [values["  train"], *further]
    values |= {f"  {key}": value for section in settings.values() for key, value in section.items()}
    values |= {"preset": preset or ("standard" if train else "quick"), "engine": engine}
    text = (BUNDLE / "config.yaml").read_text(encoding="utf-8")
    for key, value in values.items():
        old = re.search(rf"^{key}: (\S+)", text, re.MULTILINE)
        assert old, "the default configuration lists every key"
        # JSON is YAML too, whatever the path holds.
        text = text[: old.start(1)] + json.dumps(value, ensure_ascii=False) + text[old.end(1) :]
    write_text(config, text)
    show_briefly(config.absolute(), with_errors=True)
    click.echo(f"Wrote {config}. Next: earmark check, then earmark run, on that folder.")


def _sets(given: dict[str, Path | None], settings: Settings) -> dict[str, Path | None]:
    """A folder that holds train, dev and test gives each set its own part."""
    from earmark.corpus.sources import ReadOptions, sets_in

    options = ReadOptions.of(settings["corpus"])
    parts = {path: sets_in(path, options) for path in set(given.values()) if path}
    paths = {}
    for name, path in given.items():
        whole = path or given["train"]
        if part := whole and parts[whole].get(name):
            click.echo(f"{name} is {click.format_filename(part)}")
        paths[name] = part or path
    return paths
