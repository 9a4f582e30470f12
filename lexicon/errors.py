"""The error that this library raises on bad input."""


class LexiconError(ValueError):
    """A fault in a word or a lexicon. `line` counts from 1; the caller knows the file."""

    def __init__(self, cause: str, line: int | None = None):
        super().__init__(cause, line)
        self.cause, self.line = cause, line

    def __str__(self) -> str:
        return self.cause if self.line is None else f"line {self.line}: {self.cause}"
