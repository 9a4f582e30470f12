"""The error that users are meant to read."""

from pathlib import Path


class InputError(Exception):
    """A fault in something the user gave us. Shown as one line, with no traceback."""

    def __init__(self, cause: str, path: Path | str | None = None, line: int | None = None):
        super().__init__(cause, path, line)
        self.cause, self.path, self.line = cause, path, line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.path, self.line) if part is not None)
        return f"{place}: {self.cause}" if place else self.cause
