"""Putting things into words for a terminal."""

import unicodedata


def printable(text: str) -> str:
    """Without what would steer a terminal, or could not be encoded."""
    return "".join("\ufffd" if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
