"""`earmark serve`: search and listen in a browser."""

import contextlib
import webbrowser
from pathlib import Path

import click

from earmark.host.resources import allow_more_open_files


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
    allow_more_open_files()  # each shard is mapped
    from earmark.web.server import Server

    with Server(index, port) as server, contextlib.suppress(KeyboardInterrupt):
        click.echo(f"Open {server.url} in a browser. Ctrl-C stops the server.")
        if open_browser:
            webbrowser.open(server.url)
        server.serve_forever()
