"""What this process has used, and how many files it may have open."""

import os
import sys
from contextlib import suppress
from importlib import import_module
from types import ModuleType

_MANY_FILES = 10_000


def _posix() -> ModuleType | None:
    try:
        return import_module("resource")
    except ImportError:
        return None


def cpu_seconds() -> float:
    """With that of workers that have ended, except on Windows."""
    return sum(os.times()[:4])


def peak_megabytes() -> int:
    """Of this process, or of a worker that has ended if that was larger."""
    if posix := _posix():
        usages = map(posix.getrusage, (posix.RUSAGE_SELF, posix.RUSAGE_CHILDREN))
        return max(usage.ru_maxrss for usage in usages) >> (20 if sys.platform == "darwin" else 10)
    import psutil

    memory = psutil.Process().memory_info()
    return getattr(memory, "peak_wset", memory.rss) >> 20


def most_open_files() -> int:
    posix = _posix()
    limit = posix.getrlimit(posix.RLIMIT_NOFILE)[0] if posix else 0
    return limit if limit > 0 else _MANY_FILES


def allow_more_open_files() -> None:
    if posix := _posix():
        usual, most = posix.getrlimit(posix.RLIMIT_NOFILE)
        wanted = _MANY_FILES if most == posix.RLIM_INFINITY else min(most, _MANY_FILES)
        with suppress(ValueError, OSError):
            posix.setrlimit(posix.RLIMIT_NOFILE, (max(usual, wanted), most))


def limit_memory(most: int) -> None:
    """In bytes, where the system allows it and no lower cap is in force."""
    if posix := _posix():
        with suppress(ValueError, OSError):
            posix.setrlimit(posix.RLIMIT_AS, (most, most))
