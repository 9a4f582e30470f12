"""`earmark run`: launch Snakemake on a run folder."""

import os
import sys
from importlib.util import find_spec
from itertools import takewhile
from pathlib import Path

import click

from earmark.cli.findings import show_briefly
from earmark.cli.folder import config_in, run_folder
from earmark.errors import InputError
from earmark.locks import locked
from earmark.workflow.bundle import BUNDLE

_READ_ONLY = {"-n", "--dry-run", "--dryrun", "--summary", "--dag"}
_OTHER_SETTINGS = ("--config", "-C")  # with these, config.yaml may not be what is run


@click.command("run", context_settings={"ignore_unknown_options": True})
@run_folder
@click.option("--cores", help="How many cores to use. [default: all]")
@click.option("--slurm", is_flag=True, help="Submit the jobs to a Slurm cluster.")
@click.argument("rest", metavar="[TARGET]... [SNAKEMAKE OPTIONS]", nargs=-1, type=click.UNPROCESSED)
def command(folder: Path, cores: str | None, slurm: bool, rest: tuple[str, ...]) -> None:
    """Train, decode, search and score, redoing only what has changed.

    Targets: corpus, features, lexicon, lm, train, decode, transcribe, index, search, score,
    report, suspects, package, and all (the default).
    """
    targets = list(takewhile(lambda argument: not argument.startswith("-"), rest))
    options, folder = rest[len(targets) :], config_in(folder).parent
    launch = [sys.executable, "-P", "-m", "snakemake", *targets]
    launch += ["--snakefile", str(BUNDLE / "Snakefile"), "--directory", str(folder)]
    if slurm:
        launch += ["--profile", str(_slurm_profile())]
    if cores or not slurm:
        launch += ["--cores", cores or "all"]
    launch += ["--rerun-incomplete", "--scheduler", "greedy"]
    launch += options or ["--quiet", "progress", "rules", "host"]
    # Snakemake replaces this process, so it gets the signals and gives the exit status.
    if not _READ_ONLY.isdisjoint(options):
        os.execv(sys.executable, launch)
    # Snakemake's own lock would outlive a killed run, and refuse the next.
    with locked(folder / ".lock", wait=False) as descriptor:
        if not any(option.startswith(_OTHER_SETTINGS) for option in options):
            show_briefly(config_in(folder), with_errors=False, err=True)  # the workflow has those
        os.set_inheritable(descriptor, True)
        os.execv(sys.executable, [*launch, "--nolock"])


def _slurm_profile() -> Path:
    if not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError("--slurm needs `pip install snakemake-executor-plugin-slurm`")
    return BUNDLE / "workflow" / "profiles" / "slurm"
