"""UTF-8 for the console and for libraries, whatever the locale's code page."""

import codecs
import io
import locale
import os
import signal
import subprocess
import sys


def _is_utf8(encoding: str) -> bool:
    return codecs.lookup(encoding).name == "utf-8"


def print_utf8() -> None:
    """Windows gives a pipe or a file the locale's code page, which lacks most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not _is_utf8(stream.encoding):
            stream.reconfigure(encoding="utf-8", errors=stream.errors)


def restart_in_utf8(*arguments: str) -> None:
    """Unless files open as UTF-8 already, run `earmark ARGUMENTS` so that they do, and exit.

    Snakemake's own logs take the locale's encoding, and only a new interpreter can change that.
    """
    if sys.flags.utf8_mode or _is_utf8(locale.getencoding()):
        return
    command = [sys.executable, "-P", "-m", "earmark", *arguments]
    with subprocess.Popen(command, env=os.environ | {"PYTHONUTF8": "1"}) as process:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the console sends it to both
        signal.signal(signal.SIGTERM, lambda *_: process.terminate())
    sys.exit(process.returncode)
