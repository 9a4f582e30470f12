"""The `earmark` command."""

import sys
from importlib import import_module

import click

from earmark.errors import InputError
from earmark.host.encodings import print_utf8
from earmark.startup import tune_memory

COMMANDS = (
    *("init", "check", "convert", "run", "index", "transcribe", "align", "search", "serve"),
    *("show", "mark", "correct", "export", "tidy"),
    *("lexicon", "combine", "score", "search-lattices"),
)


class _Commands(click.Group):
    """Finds each command in the module of its name, so that one never loads another's imports."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return import_module(f"earmark.cli.{cmd_name.replace('-', '_')}").command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="earmark")
def earmark() -> None:
    """Find spoken words in recordings, from a few hours of transcribed speech."""


def main() -> None:
    tune_memory()
    print_utf8()
    try:
        earmark(prog_name="earmark")
    except (InputError, OSError) as error:
        sys.exit(f"earmark: {error}")
