"""The run-folder argument that several commands take."""

from pathlib import Path

import click

from earmark.errors import InputError

run_folder = click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))


def config_in(folder: Path) -> Path:
    path = folder.absolute() / "config.yaml"
    if not path.is_file():
        raise InputError("not a run folder, as it has no config.yaml; see earmark init", folder)
    return path
