"""`earmark search-lattices`: search and score an existing Kaldi experiment."""

from pathlib import Path

import click

from earmark.cli import score
from earmark.errors import InputError
from kaldi_bridge.errors import KaldiError

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
_POSITIVE = click.FloatRange(0.001, 1000)


@click.command("search-lattices", context_settings={"show_default": True})
@click.argument("lattices", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--lang", type=_FOLDER, required=True, help="Has words.txt and word_boundary.int.")
@click.option("--keywords", type=_FILE, required=True, help="A kwlist, or one keyword a line.")
@click.option(
    *("-o", "--output"),
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="The kwslist to write.",
)
@click.option("--model", type=_FILE, help="final.mdl, if not beside or above the lattices.")
@click.option("--data", type=_FOLDER, help="The data directory, to place hits in its recordings.")
@click.option("--ecf", type=_FILE, help="The audio to score.")
@click.option("--rttm", type=_FILE, help="The words really said. With --ecf, hits are scored.")
@click.option("--lm-weight", type=_POSITIVE, default=12.0, help="Divides the acoustic costs.")
@click.option("--posterior-scale", type=_POSITIVE, default=0.5, help="Multiplies all costs.")
@click.option("--ntrue-scale", type=_POSITIVE, default=1.0, help="Above 1, fewer hits are a YES.")
@click.option(
    "--frame-subsampling",
    type=click.IntRange(min=1),
    help="3 for chain models. Otherwise frame_subsampling_factor beside the model, or 1.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the scores as JSON.")
def command(
    lattices: tuple[Path, ...],
    lang: Path,
    keywords: Path,
    output: Path,
    model: Path | None,
    data: Path | None,
    ecf: Path | None,
    rttm: Path | None,
    lm_weight: float,
    posterior_scale: float,
    ntrue_scale: float,
    frame_subsampling: int | None,
    as_json: bool,
) -> None:
    """Search and score lattices that Kaldi made: decoding folders, or archives like lat.1.gz."""
    from earmark.kaldi_experiment import Experiment
    from earmark.nist.ecf import count_trials, read_ecf
    from earmark.nist.kwlist import read_keywords
    from earmark.nist.kwslist import write_kwslist
    from earmark.search.decisions import DecisionRule, Decisions
    from earmark.search.posterior_index import Weighting

    if (rttm or as_json) and not (ecf and rttm):
        raise click.UsageError("scoring needs both --ecf and --rttm")
    experiment = Experiment.find(lattices, lang, model, data, frame_subsampling)
    inputs = (*experiment.archives, experiment.model, experiment.words, keywords, ecf, rttm)
    if output.resolve() in {path.resolve() for path in inputs if path}:
        raise click.UsageError(f"--output would overwrite the input {output}")

    keyword_list, excerpts = read_keywords(keywords), read_ecf(ecf) if ecf else []
    try:
        found = experiment.search(keyword_list, Weighting(lm_weight, posterior_scale))
    except KaldiError as error:
        raise InputError(str(error)) from None
    if ecf and {excerpt.file for excerpt in excerpts}.isdisjoint(found.timeline.files):
        cause = f"it names none of the lattices' recordings, such as {found.timeline.files[0]}"
        raise InputError(cause if data else f"{cause}; --data maps utterances to recordings", ecf)

    trials = max(1, count_trials(excerpts or found.timeline.excerpts()))
    hits = Decisions(DecisionRule(scale=ntrue_scale)).apply(found.hits, (), trials)
    write_kwslist(
        output,
        hits,
        found.oov_counts,
        kwlist_filename=keywords.name,
        language=keyword_list.language,
        system_id="earmark-lattices",
        oov_counts=found.oov_counts,
    )
    unknown = sum(count > 0 for count in found.oov_counts.values())
    click.echo(
        f"{output}: {hits['decision'].sum()} hits accepted in {len(found.timeline.ids)} lattices; "
        f"{unknown} of {len(found.oov_counts)} keywords have a word that words.txt lacks",
        err=True,
    )
    if rttm:
        arguments = {"ecf": ecf, "rttm": rttm, "kwlist": keywords, "kwslist": output}
        click.get_current_context().invoke(score.command, **arguments, as_json=as_json)
