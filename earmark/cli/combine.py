"""`earmark combine`: one kwslist from several."""

from pathlib import Path
from typing import Literal

import click

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def _weights(context: click.Context, option: click.Parameter, text: str | None) -> list[float]:
    try:
        weights = [float(part) for part in text.split(",")] if text else []
    except ValueError:
        raise click.BadParameter("give numbers with commas between, such as 1,0.5") from None
    if weights and not (all(0 <= weight < float("inf") for weight in weights) and any(weights)):
        raise click.BadParameter("none may be negative, and one must be above zero")
    return weights


@click.command("combine")
@click.argument("kwslists", metavar="KWSLIST...", type=_FILE, nargs=-1, required=True)
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), required=True)
@click.option("--power", type=click.FloatRange(0.01, 100), default=0.5, show_default=True)
@click.option("--weights", metavar="W,W...", callback=_weights, help="One a list. [default: all 1]")
@click.option(
    "--normalize",
    type=click.Choice(["none", "sto", "kst"]),
    default="none",
    show_default=True,
    help="Applied to the combined scores: sum to one, or keyword-specific thresholds.",
)
@click.option(
    "--ecf", type=_FILE, help="For kst: the audio searched. [default: as far as hits reach]"
)
@click.option(
    "--threshold",
    type=float,
    default=0.5,
    show_default=True,
    help="Final scores above this are YES.",
)
def command(
    kwslists: tuple[Path, ...],
    output: Path,
    power: float,
    weights: list[float],
    normalize: Literal["none", "sto", "kst"],
    ecf: Path | None,
    threshold: float,
) -> None:
    """Combine kwslists by the weighted power mean of overlapping hits."""
    from earmark.fusion.kwslists import combine_kwslists

    if weights and len(weights) != len(kwslists):
        raise click.UsageError(f"{len(weights)} weights for {len(kwslists)} kwslists.")
    weights = weights or [1.0] * len(kwslists)
    combine_kwslists(kwslists, output, power, weights, normalize, ecf, threshold)
