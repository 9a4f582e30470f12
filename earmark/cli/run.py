"""`earmark run`: launch Snakemake on a run folder."""

import sys
from contextlib import ExitStack
from itertools import takewhile
from pathlib import Path

import click

from earmark.cli.findings import show, show_briefly
from earmark.cli.folder import config_in, run_folder
from earmark.corpus.remembered import reading_once
from earmark.files import read_json
from earmark.host.encodings import restart_in_utf8
from earmark.locks import locked
from earmark.registry.bundle import BUNDLE, slurm_profile
from earmark.terminal.closing import closing_words

_READ_ONLY = {"-n", "--dry-run", "--dryrun", "--summary", "--dag"}
_OTHER_SETTINGS = ("--config", "-C")  # with these, config.yaml may not be what is run


@click.command("run", context_settings={"ignore_unknown_options": True})
@run_folder
@click.option("--cores", help="How many cores to use. [default: all]")
@click.option("--slurm", is_flag=True, help="Submit the jobs to a Slurm cluster.")
@click.option("--verbose", is_flag=True, help="Show every message of the steps and of Snakemake.")
@click.argument("rest", metavar="[TARGET]... [SNAKEMAKE OPTIONS]", nargs=-1, type=click.UNPROCESSED)
def command(
    folder: Path, cores: str | None, slurm: bool, verbose: bool, rest: tuple[str, ...]
) -> None:
    """Train, decode, search and score, redoing only what has changed.

    Targets: corpus, features, lexicon, lm, train, decode, transcribe, index, search, score,
    report, suspects, package, and all (the default).
    """
    restart_in_utf8(*sys.argv[1:])
    targets = list(takewhile(lambda argument: not argument.startswith("-"), rest))
    options, folder = rest[len(targets) :], config_in(folder).parent
    launch = [*targets, "--snakefile", str(BUNDLE / "Snakefile"), "--directory", str(folder)]
    if slurm:
        launch += ["--profile", str(slurm_profile())]
    if cores or not slurm:
        launch += ["--cores", cores or "all"]
    launch += ["--rerun-incomplete", "--scheduler", "greedy"]
    launch += options or ["--quiet", "progress", "rules", "host"] * verbose
    with reading_once(), ExitStack() as stack:
        if _READ_ONLY.isdisjoint(options):
            # Snakemake's own lock would outlive a killed run, and refuse the next.
            stack.enter_context(locked(folder / ".lock", wait=False))
            launch.append("--nolock")
            if not any(option.startswith(_OTHER_SETTINGS) for option in options):
                show_briefly(config_in(folder), with_errors=False, err=True)  # Snakemake has those
        _snakemake(launch, calm=not (verbose or options))
    if not options and {"all", "report"} & set(targets or ["all"]):
        show(closing_words(read_json(folder / "results/summary.json"), folder))


def _snakemake(arguments: list[str], *, calm: bool) -> None:
    """In this process, which so holds the lock, gets the signals and gives the exit status."""
    from snakemake.cli import main

    from earmark.terminal import logger_plugin

    try:
        main(arguments + (logger_plugin.register() if calm else []))
    except SystemExit as ending:
        if ending.code:
            raise
