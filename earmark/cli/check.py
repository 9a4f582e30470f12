"""`earmark check`: every problem in a run's inputs, before any training."""

from pathlib import Path

import click

from earmark.cli.folder import config_in, run_folder


@click.command("check")
@run_folder
def command(folder: Path) -> None:
    """List every problem in the inputs at once."""
    from earmark.workflow.checks import find_problems
    from earmark.workflow.config import load_config
    from earmark.workflow.plan import Plan

    plan = Plan(load_config([config_in(folder)]))
    problems = find_problems(plan)
    for problem in problems:
        click.echo(problem)
    for name, utterances in plan.utterances.items():
        speakers = len({one.speaker for one in utterances})
        click.echo(f"{name}: {len(utterances)} utterances, {speakers} speakers")
    errors = sum(problem.fatal for problem in problems)
    skipped = len({problem.utterance for problem in problems} - {None})
    click.echo(f"{errors} errors, {len(problems) - errors} warnings; {skipped} utterances to skip")
    if errors:
        raise SystemExit(1)
