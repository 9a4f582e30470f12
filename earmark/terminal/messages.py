"""What steps have to say, passed to the display through files, as they may be on other machines."""

import json
import logging
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from kaldi_bridge import parallel

MAILBOX = "EARMARK_MAILBOX"  # the environment's name for the folder of those files


class Message(NamedTuple):
    text: str
    level: int
    lasting: bool  # whether it stays on the screen
    share: float | None  # of the work that is done

    @classmethod
    def of(cls, record: logging.LogRecord) -> "Message":
        """A record may be given `extra={"lasting": True}`. Warnings always last."""
        lasting = getattr(record, "lasting", record.levelno >= logging.WARNING)
        return cls(record.getMessage(), record.levelno, lasting, getattr(record, "share", None))


class Listener(logging.Handler):
    """Takes what is meant for users, and every tick of progress."""

    def __init__(self) -> None:
        super().__init__()
        self.addFilter(lambda record: record.levelno >= logging.INFO or hasattr(record, "share"))
        parallel.log.setLevel(parallel.TICK)


class Sender(Listener):
    def __init__(self, stage: str, fallback: logging.Handler | None = None):
        """`fallback` takes the warnings and errors that cannot be sent."""
        super().__init__()
        self._path, self._fallback = Path(os.environ[MAILBOX], stage), fallback
        self._path.parent.mkdir(parents=True, exist_ok=True)

    def emit(self, record: logging.LogRecord) -> None:
        try:
            with self._path.open("a", encoding="ascii") as stream:
                stream.write(json.dumps(Message.of(record)) + "\n")
        except OSError:  # the run that was listening has gone, or the disk is full
            if self._fallback and record.levelno >= logging.WARNING:
                self._fallback.handle(record)


class Receiver:
    def __init__(self, mailbox: Path, stage: str):
        self._path, self._read = mailbox / stage, 0

    def news(self) -> Iterator[Message]:
        if not self._path.exists():
            return
        with self._path.open("rb") as stream:
            stream.seek(self._read)
            lines = [line for line in stream if line.endswith(b"\n")]
        self._read += sum(map(len, lines))
        for line in lines:
            with suppress(json.JSONDecodeError):  # a full disk cut it short
                yield Message(*json.loads(line))


def stage_of(log: str | Path) -> str:
    """`logs/encode/train.log` is that of the stage `encode train`."""
    return " ".join(Path(log).with_suffix("").parts[1:])
