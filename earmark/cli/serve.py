"""`earmark serve`: search and listen in a browser."""

import contextlib
import resource
import webbrowser
from pathlib import Path

import click

_OPEN_FILES = 10_000


@click.command("serve")
@click.argument("index", type=click.Path(path_type=Path))
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8765,
    show_default=True,
    help="0 takes any that is free.",
)
@click.option("--open", "open_browser", is_flag=True, help="Open the page in your browser.")
def command(index: Path, port: int, open_browser: bool) -> None:
    """Serve a page for searching an index and listening to hits, to this computer only."""
    _allow_more_open_files()
    from earmark.web.server import Server

    with Server(index, port) as server, contextlib.suppress(KeyboardInterrupt):
        click.echo(f"Open {server.url} in a browser. Ctrl-C stops the server.")
        if open_browser:
            webbrowser.open(server.url)
        server.serve_forever()


def _allow_more_open_files() -> None:
    """The limit decides how many shards stay open from one query to the next."""
    usual, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        wanted = _OPEN_FILES if most == resource.RLIM_INFINITY else min(most, _OPEN_FILES)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(usual, wanted), most))
