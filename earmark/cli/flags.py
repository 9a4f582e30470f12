"""The flags that say how to read a corpus, for `init` and `convert`."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

Settings = dict[str, dict[str, Any]]  # the sections `corpus` and `text` of a configuration

FLAG_FOR_SETTING = {
    "corpus.tiers": "--tier",
    "corpus.speaker_tier": "--speaker-tier",
    "corpus.columns": "--column",
    "corpus.encoding": "--encoding",
    "corpus.allow_pipes": "--allow-pipes",
    "text.keep": "--keep",
}
_FIELDS = ("audio", "text", "speaker", "start", "end", "duration", "channel", "id")


def _columns(_context: object, _flag: object, given: tuple[str, ...]) -> dict[str, str | None]:
    columns = {}
    for pair in given:
        field, is_pair, name = pair.partition("=")
        if not is_pair or field not in _FIELDS:
            raise click.BadParameter(
                f"write FIELD=NAME, where FIELD is one of {', '.join(_FIELDS)}"
            )
        columns[field] = name or None
    return columns


_OPTIONS = (
    click.option(
        *("--tier", "--tiers", "tiers"),
        metavar="NAME",
        multiple=True,
        help="A tier that holds speech; * is a wildcard. Give it again for more.",
    ),
    click.option("--speaker-tier", metavar="NAME", help="The tier that says who speaks."),
    click.option(
        *("--column", "--columns", "columns"),
        metavar="FIELD=NAME",
        multiple=True,
        callback=_columns,
        help="A manifest's column by name or number, as in text=Abui or audio=1.",
    ),
    click.option("--encoding", metavar="NAME", help="For text that is not Unicode, as cp1252."),
    click.option("--keep", metavar="SIGNS", help="Punctuation that is part of the spelling."),
    click.option("--allow-pipes", is_flag=True, help="Run the commands in a Kaldi wav.scp."),
)


def reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Gives the command the flags that were set, as its argument `settings`."""

    @wraps(command)
    def gathering(**arguments: Any) -> None:
        settings: Settings = {"corpus": {}, "text": {}}
        for section, key in (setting.split(".") for setting in FLAG_FOR_SETTING):
            if (value := arguments.pop(key)) or value == "":
                settings[section][key] = list(value) if isinstance(value, tuple) else value
        command(**arguments, settings=settings)

    decorated: Callable[..., None] = gathering
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated
