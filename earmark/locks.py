"""Keeping other writers out. The system lets go of a lock when its holder dies."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from earmark.errors import InputError

_NO_LOCKS_HERE = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)  # as on some clusters' disks


@contextmanager
def locked(path: Path, *, wait: bool) -> Iterator[None]:
    # A soft lock would outlive a killed holder on another node.
    lock = FileLock(path, blocking=wait, fallback_to_soft=False)
    try:
        lock.acquire()
    except Timeout:
        cause = "another Earmark is writing to it; wait for that one, or stop it"
        raise InputError(cause, path.parent) from None
    except OSError as error:
        if error.errno not in _NO_LOCKS_HERE:
            raise
    try:
        yield
    finally:
        lock.release()
