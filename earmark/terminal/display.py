"""On a terminal, a live view of the stages that are running. Elsewhere, a line as each one ends."""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn
from rich.table import Column
from rich.text import Text

from earmark.terminal.messages import Listener, Message
from earmark.terminal.text import printable

_STYLES = {logging.WARNING: "yellow", logging.ERROR: "bold red"}


class Display:
    def __init__(self, console: Console | None = None):
        self._console = console or Console(stderr=True)
        self.is_live = self._console.is_terminal and not self._console.is_dumb_terminal
        status = Column(no_wrap=True, overflow="ellipsis", ratio=1)
        self._bars = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(20),
            TextColumn("{task.fields[status]}", markup=False, table_column=status),
            console=self._console,
            transient=True,
            expand=True,
            refresh_per_second=2,
            redirect_stdout=False,
            disable=not self.is_live,
        )
        self._running: dict[str, tuple[TaskID, float]] = {}

    def start(self, stage: str) -> None:
        self._bars.start()
        self._running[stage] = self._bars.add_task(stage, total=None, status=""), time.monotonic()

    def tell(self, stage: str, message: Message) -> None:
        if message.lasting:
            self.say(f"[{stage}] {message.text}", message.level)
        else:
            self.show(stage, message.text, message.share)

    def show(self, stage: str, status: str, share: float | None) -> None:
        total = None if share is None else 1
        task = self._running[stage][0]
        self._bars.update(task, total=total, completed=share, status=printable(status))

    def seconds(self, stage: str) -> float:
        return time.monotonic() - self._running[stage][1]

    def finish(self, stage: str) -> None:
        self._bars.remove_task(self._running.pop(stage)[0])

    def say(self, text: str, level: int = logging.INFO) -> None:
        shown = "\n".join(map(printable, text.splitlines()))
        self._console.print(Text(shown, _STYLES.get(level, "")), soft_wrap=True)

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Leave the screen to the block."""
        self.close()
        yield
        self._bars.start()

    def close(self) -> None:
        if self.is_live:
            self._bars.stop()


@contextmanager
def showing(stage: str) -> Iterator[Display]:
    """Show what Earmark logs meanwhile, for a command that is one stage."""
    display, owner = Display(), os.getpid()

    class Relay(Listener):
        def emit(self, record: logging.LogRecord) -> None:
            message = Message.of(record)
            if os.getpid() != owner:  # a forked worker, whose copy of the display may be locked
                if message.lasting:
                    os.write(2, f"{printable(message.text)}\n".encode())
            elif message.lasting or (not display.is_live and record.levelno >= logging.INFO):
                display.say(message.text, message.level)
            else:
                display.show(stage, message.text, message.share)

    for package in ("earmark", "kaldi_bridge"):
        logging.getLogger(package).setLevel(logging.INFO)
    display.start(stage)
    logging.root.addHandler(relay := Relay())
    try:
        yield display
    finally:
        logging.root.removeHandler(relay)
        display.close()
