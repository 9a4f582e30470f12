"""A stretch of speech: where it is, who speaks and what they say."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Utterance:
    """`id`, `recording` and `speaker` hold no white space, and none depends on the text."""

    id: str
    audio: Path
    recording: str
    speaker: str
    text: str | None  # as its author wrote it; None when untranscribed
    start: float = 0.0
    end: float | None = None  # None is the end of the file
    channel: int | None = None  # counted from 1; None mixes the channels
    source: Path | None = None  # the file and line that describe it, for messages
    line: int | None = None
    command: str | None = None  # a wav.scp pipe that the user allowed; it writes the audio

    def to_record(self) -> dict[str, Any]:
        """The fields that have a value, ready for JSON."""
        return {
            name: str(value) if isinstance(value, Path) else value
            for name, value in vars(self).items()
            if value is not None
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Utterance":
        paths = {name: Path(record[name]) for name in ("audio", "source") if record.get(name)}
        fields: dict[str, Any] = {"text": None, **record, **paths}
        return cls(**fields)
