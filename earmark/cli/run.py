"""`earmark run`: launch Snakemake on a run folder."""

import os
import sys
from itertools import takewhile
from pathlib import Path

import click

from earmark.cli.folder import config_in, run_folder
from earmark.workflow.bundle import BUNDLE


@click.command("run", context_settings={"ignore_unknown_options": True})
@run_folder
@click.option("--cores", default="all", show_default=True, help="How many cores to use.")
@click.argument("rest", metavar="[TARGET]... [SNAKEMAKE OPTIONS]", nargs=-1, type=click.UNPROCESSED)
def command(folder: Path, cores: str, rest: tuple[str, ...]) -> None:
    """Train, decode, search and score, redoing only what has changed.

    Targets: corpus, features, lexicon, lm, train, decode, transcribe, index, search, score,
    report, suspects, package, and all (the default).
    """
    targets = list(takewhile(lambda argument: not argument.startswith("-"), rest))
    options = rest[len(targets) :]
    launch = [sys.executable, "-P", "-m", "snakemake", *targets]
    launch += [
        "--snakefile",
        str(BUNDLE / "Snakefile"),
        "--directory",
        str(config_in(folder).parent),
    ]
    launch += ["--cores", cores, "--rerun-incomplete", "--scheduler", "greedy"]
    if not options:
        launch += ["--quiet", "progress", "rules", "host"]
    # Snakemake replaces this process, so it gets the signals and gives the exit status.
    os.execv(sys.executable, [*launch, *options])
