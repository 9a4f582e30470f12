"""Unpacking gzip data without letting a small file fill the memory."""

import gzip
import io
import math
import zlib

_BLOCK = 1 << 20
_ALWAYS_UNPACKED = 64 << 20
_HIGHEST_RATIO = 200  # lattices and XML reach about 20, and a run of one byte 1,000


def unpacked(data: bytes, most: float = math.inf) -> bytes:
    """`data` itself unless it is gzipped. Stops once past `most` bytes. Faults are ValueErrors."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    source, result = io.BytesIO(data), io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=source) as stream:
            while result.tell() <= most and result.write(stream.read(_BLOCK)):
                if result.tell() > _ALWAYS_UNPACKED + _HIGHEST_RATIO * source.tell():
                    raise ValueError(
                        f"it unpacks to over {_HIGHEST_RATIO} times its size; "
                        "if that is right, unpack it with gunzip first"
                    )
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ValueError(f"damaged gzip data: {error}") from None
    return result.getvalue()
