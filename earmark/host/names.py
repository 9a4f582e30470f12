"""File names that every system accepts."""

import re

_UNSAFE = re.compile(
    r'[\x00-\x1f<>:"/\\|?*]|^[-.]|^(?=(con|prn|aux|nul|com\d|lpt\d) *(\.|$))', re.IGNORECASE
)
_LONGEST = 200  # bytes, which leaves room for an extension


def portable_stem(text: str) -> str:
    return _UNSAFE.sub("_", text).encode()[:_LONGEST].decode(errors="ignore")
