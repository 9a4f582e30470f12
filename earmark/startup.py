"""Settings of the process that make every command and step faster."""

import atexit
import ctypes
import gc
import sys

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3  # mallopt's parameters


def tune_memory() -> None:
    # Numba and pandas make so many lasting objects that scanning them for garbage is slow.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # glibc would hand each batch's arrays back to the system, and fault them in again for the next.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for parameter, megabytes in ((_TRIM_THRESHOLD, 512), (_TOP_PAD, 64), (_MMAP_THRESHOLD, 32)):
            mallopt(parameter, megabytes << 20)
