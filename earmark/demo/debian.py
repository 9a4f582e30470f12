"""Getting the files of Debian packages without installing them and without root."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from earmark.demo.errors import DemoUnavailable

_PATIENCE_SECONDS = 30 * 60


def unpack_packages(names: tuple[str, ...], folder: Path) -> None:
    """Unpack the packages into `folder`, downloading those that are not in the user's cache."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "earmark"
    if missing := [name for name in names if _cached(name, cache) is None]:
        _download(missing, cache)
    for name in names:
        package = _cached(name, cache)
        if package is None:
            raise DemoUnavailable(f"apt-get did not deliver {name}")
        try:
            _run(["dpkg-deb", "--extract", str(package), str(folder.absolute())], cache)
        except DemoUnavailable as error:
            raise DemoUnavailable(
                f"{error.cause}; delete it to download it again", package
            ) from None


def _cached(name: str, cache: Path) -> Path | None:
    return max(cache.glob(f"{name}_*.deb"), default=None)


def _download(names: list[str], cache: Path) -> None:
    try:
        cache.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(dir=cache, prefix="download-")
    except OSError as error:
        cause = f"{error.strerror}; set XDG_CACHE_HOME to a folder that you can write to"
        raise DemoUnavailable(cause, cache) from None
    with scratch:
        folder = Path(scratch.name)
        try:
            _run(["apt-get", "download", *names], folder)
        except DemoUnavailable:
            # The system's package lists are empty or stale, and only root may refresh those.
            (folder / "lists" / "partial").mkdir(parents=True)
            private = ["-o", f"Dir::State::Lists={folder}/lists", "-o", f"Dir::Cache={folder}"]
            # One dead source fails the update; whether ours is missing shows in the download.
            _run(["apt-get", *private, "update"], folder, check=False)
            _run(["apt-get", *private, "download", *names], folder)
        for package in folder.glob("*.deb"):
            package.replace(cache / package.name)


def _run(command: list[str], folder: Path, *, check: bool = True) -> None:
    program = command[0]
    if shutil.which(program) is None:
        raise DemoUnavailable(f"{program} is not installed")
    try:
        result = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=_PATIENCE_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise DemoUnavailable(f"{program} took over {_PATIENCE_SECONDS // 60} minutes") from None
    if check and result.returncode:
        last_words = result.stderr.strip().rpartition("\n")[2]
        raise DemoUnavailable(f"{program} failed: {last_words}")
