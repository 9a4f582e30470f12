"""Seeded damage to valid files. EARMARK_MUTANTS=5000 tries more of it."""

import os
import re
import struct

import numpy as np

COUNT = int(os.environ.get("EARMARK_MUTANTS", 200))

_WORDS = [struct.pack("<i", n) for n in (0, 1, 2, 3, 7, 300, -1, -2, 10**6, 2**31 - 1, -(2**31))]
_WORDS += [struct.pack("<f", x) for x in (np.nan, np.inf, -np.inf, 3e38, -3e38, 1e-44, -1)]
_FIELDS = [b"", b"-1", b"0", b"nan", b"inf", b"-inf", b"1e39", b"1e308", b"1e999", b"9" * 5000]
_FIELDS += [b"\xff", b"\0", b"\n", b"<", b"&a;", b"[" * 2000, b"*a", b"2024-13-01", "²".encode()]
_FIELDS += [b"null", b"[]", b"{}", b"true", b"2.5", b"!!bool a"]


def mutants(whole, *, text=False):
    """Copies with one fault each: cut, a bit flipped, a stretch lost or repeated, a bad value."""
    chance = np.random.default_rng(len(whole))
    fields = [field.span() for field in re.finditer(rb"[\w.+-]+", whole)]
    for _ in range(COUNT):
        # Headers and counts come early, so early bytes are hit more often.
        start = int(len(whole) * chance.random() ** chance.choice([1, 3]))
        end = start + chance.integers(1, 40)
        match chance.integers(8):
            case 0:
                end, new = len(whole), b""
            case 1 | 2:
                end, new = start + 1, bytes([whole[start] ^ 1 << chance.integers(8)])
            case 3:
                new = whole[start:end] * chance.choice([0, 2])
            case _ if text:
                start, end = fields[chance.integers(len(fields))]
                new = _FIELDS[chance.integers(len(_FIELDS))]
            case _:
                end, new = start + 4, _WORDS[chance.integers(len(_WORDS))]
        yield whole[:start] + new + whole[end:]


def survivors(path, read, error, *, text=False):
    """What `read` makes of each mutant that it accepts. It must refuse the others by name."""
    whole, refusals = path.read_bytes(), []
    yield read(path)
    for mutant in mutants(whole, text=text):
        path.write_bytes(mutant)
        try:
            result = read(path)
        except error as refusal:
            refusals.append(str(refusal))
        else:
            yield result
    path.write_bytes(whole)
    assert refusals
    assert all(str(path.parent) in message for message in refusals)
