"""`earmark check`: what a run reads and all that is wrong with it, before any training."""

from pathlib import Path

import click

from earmark.cli.findings import all_option, show, show_problems
from earmark.cli.folder import config_in, run_folder


@click.command("check")
@run_folder
@all_option
def command(folder: Path, everything: bool) -> None:
    """Show what is read of the inputs, and list every problem at once."""
    from earmark.workflow.checks import Durations, find_problems
    from earmark.workflow.config import load_config
    from earmark.workflow.plan import Plan
    from earmark.workflow.survey import survey

    config = load_config([config_in(folder)])
    durations: Durations = {}
    problems = find_problems(Plan(config), durations)
    for summary in survey(config, [], durations):
        show([*summary.full(everything=everything), ""])
    show_problems(problems, everything=everything)
    errors = sum(problem.fatal for problem in problems)
    skipped = len({problem.utterance for problem in problems} - {None})
    click.echo(f"{errors} errors, {len(problems) - errors} warnings; {skipped} utterances to skip")
    if errors:
        raise SystemExit(1)
