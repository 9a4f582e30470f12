"""`earmark run`: launch Snakemake on a run folder."""

import os
import sys
from itertools import takewhile
from pathlib import Path

import click

from earmark.cli.folder import config_in, run_folder
from earmark.locks import locked
from earmark.workflow.bundle import BUNDLE

_READ_ONLY = {"-n", "--dry-run", "--dryrun", "--summary", "--dag"}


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
    options, folder = rest[len(targets) :], config_in(folder).parent
    launch = [sys.executable, "-P", "-m", "snakemake", *targets]
    launch += ["--snakefile", str(BUNDLE / "Snakefile"), "--directory", str(folder)]
    launch += ["--cores", cores, "--rerun-incomplete", "--scheduler", "greedy"]
    launch += options or ["--quiet", "progress", "rules", "host"]
    # Snakemake replaces this process, so it gets the signals and gives the exit status.
    if not _READ_ONLY.isdisjoint(options):
        os.execv(sys.executable, launch)
    # Snakemake's own lock would outlive a killed run, and refuse the next.
    with locked(folder / ".lock", wait=False) as descriptor:
        os.set_inheritable(descriptor, True)
        os.execv(sys.executable, [*launch, "--nolock"])
