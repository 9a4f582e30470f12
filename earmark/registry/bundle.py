"""Where the Snakefile, the default settings and `workflow/` are."""

from importlib.util import find_spec
from pathlib import Path

from earmark.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]

# A wheel carries them inside the package; a checkout has them beside it.
BUNDLE = _PACKAGE / "_bundle" if (_PACKAGE / "_bundle").is_dir() else _PACKAGE.parent


def slurm_profile() -> Path:
    if not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError("--slurm needs `pip install snakemake-executor-plugin-slurm`")
    return BUNDLE / "workflow" / "profiles" / "slurm"
