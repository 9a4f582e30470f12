"""Faults in WAV, Ogg and SPHERE files that the decoding libraries would let pass."""

import io
import re
import struct
from typing import Any

from earmark.errors import InputError

_WRAP = 2**32  # a WAV file counts its bytes in 32 bits
_MOST_CHUNKS = 1000  # before the samples
_LONGEST_PADDING = 4096  # bytes after the samples that are nobody's speech
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_TRAILER = re.compile(rb"LIST|ID3|id3 |TAG|APET|cue |bext|iXML|_PMX|JUNK|smpl")
_SHORTENED_LAW = re.compile(rb"sample_coding +-s\d+ +\S*law\S*shorten")


class Spliced(io.BufferedIOBase):
    """A new header, followed by a stretch of a file."""

    def __init__(self, head: bytes, file: io.BufferedIOBase, start: int, size: int):
        self._head, self._file, self._start = head, file, start
        self._size, self._at = len(head) + size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = max(0, offset + (0, self._at, self._size)[whence])
        return self._at

    def read(self, size: int | None = -1) -> bytes:
        stop = self._size if size is None or size < 0 else min(self._size, self._at + size)
        data = self._head[self._at : stop]
        if (wanted := stop - self._at - len(data)) > 0:
            self._file.seek(self._start + self._at + len(data) - len(self._head))
            data += self._file.read(wanted)
        self._at += len(data)
        return data

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self._file.close()
        super().close()


def mended_wav(file: io.BufferedIOBase) -> Spliced | None:
    """The file with its true length, if it is a WAV whose header states less than it holds."""
    total = file.seek(0, io.SEEK_END)
    if not (found := _wav_samples(file)):
        return None
    form, start, stated = found
    if _ends_samples(file, start + stated, total):
        return None
    wrapped = range(stated + _WRAP, total - start + 1, _WRAP)
    size = next((n for n in wrapped if _ends_samples(file, start + n, total)), total - start)
    chunks = b"fmt " + struct.pack("<I", len(form)) + form + b"data"
    if (whole := 8 + len(chunks) + size) < _WRAP:
        head = b"RIFF" + struct.pack("<I", whole) + b"WAVE" + chunks + struct.pack("<I", size)
    else:
        sizes = struct.pack("<4sIQQQI", b"ds64", 28, whole + 36, size, 0, 0)
        head = b"RF64\xff\xff\xff\xffWAVE" + sizes + chunks + b"\xff\xff\xff\xff"
    return Spliced(head, file, start, size)


def _wav_samples(file: io.BufferedIOBase) -> tuple[bytes, int, int] | None:
    """The format chunk, where the samples start, and how many bytes the header gives them."""
    file.seek(0)
    head, form = file.read(12), b""
    if head[:4] + head[8:] != b"RIFFWAVE":
        return None
    for _ in range(_MOST_CHUNKS):
        if len(chunk := file.read(8)) < 8:
            break
        name, size = struct.unpack("<4sI", chunk)
        start = file.tell()
        if name == b"data":
            return (form, start, size) if form else None
        if name == b"fmt ":
            form = file.read(min(size + size % 2, 1024))
        file.seek(start + size + size % 2)
    return None


def _ends_samples(file: io.BufferedIOBase, at: int, total: int) -> bool:
    """Whether what follows this byte is metadata, padding or nothing."""
    file.seek(at)
    rest = file.read(_LONGEST_PADDING + 1)
    if len(rest) < 8 or (len(rest) <= _LONGEST_PADDING and not any(rest)):
        return True
    for padding in (0, 1):  # not every writer pads a chunk of odd length
        name, size = rest[padding : padding + 4], rest[padding + 4 : padding + 8]
        if _TRAILER.match(name):
            return True
        end = at + padding + 8 + int.from_bytes(size, "little")
        if _CHUNK_NAME.match(name) and end <= total:
            file.seek(end)
            if total - end < 8 or _CHUNK_NAME.search(file.read(5)):
                return True
    return False


def is_broken_ogg(file: io.BufferedIOBase) -> bool:
    """Whether pages are missing or belong to several streams. libsndfile closes up the gaps."""
    file.seek(0)
    expected = None
    while len(head := file.read(27)) == 27:
        if not head.startswith(b"OggS"):
            return expected is not None and not head.startswith((b"TAG", b"ID3"))
        stream, number = struct.unpack_from("<II", head, 14)
        if expected not in (None, (stream, number)):
            return True
        expected = stream, number + 1
        file.seek(sum(file.read(head[26])), io.SEEK_CUR)
    return False


def refuse_shortened_law(head: bytes) -> None:
    if head.startswith(b"NIST_1A") and _SHORTENED_LAW.search(head):
        raise InputError(
            "SPHERE in shorten-coded µ-law or A-law cannot be decoded; "
            "convert it with `sph2pipe -p -f wav in.sph out.wav`"
        )
