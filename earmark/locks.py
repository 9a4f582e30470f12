"""Keeping other writers out. The system lets go of a lock when its holder dies."""

import errno
import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from earmark.errors import InputError

_NO_LOCKS_HERE = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)  # as on some clusters' disks


@contextmanager
def locked(path: Path, *, wait: bool) -> Iterator[int]:
    """Gives the descriptor that holds the lock."""
    with path.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            cause = "another Earmark is writing to it; wait for that one, or stop it"
            raise InputError(cause, path.parent) from None
        except OSError as error:
            if error.errno not in _NO_LOCKS_HERE:
                raise
        yield file.fileno()
