"""A logger for Snakemake that shows a run's stages and the time left, in place of its own talk."""

import logging
import os
import shutil
import sys
import threading
from pathlib import Path
from typing import Any

from snakemake.common import NOTHING_TO_BE_DONE_MSG
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from earmark.terminal.display import Display
from earmark.terminal.forecast import Forecast
from earmark.terminal.messages import MAILBOX, Receiver, stage_of
from earmark.terminal.text import duration

_WHOLE = "all stages"
_WORTH_A_LINE = 10  # seconds; on a terminal, a quicker stage leaves no trace
_SECONDS_BETWEEN_LOOKS = 0.5


def register() -> list[str]:
    """Gives the options that make Snakemake use this module."""
    LoggerPluginRegistry().register_plugin("snakemake_logger_plugin_earmark", sys.modules[__name__])
    return ["--logger", "earmark"]


class LogHandler(LogHandlerBase):
    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False

    def __post_init__(self) -> None:
        self._display, self._ended = Display(), threading.Event()
        self._mailbox = Path(".snakemake", "mailbox", str(os.getpid()))
        os.environ[MAILBOX] = self._mailbox.as_posix()
        self._forecast: Forecast | None = None
        self._running: dict[int, tuple[str, Receiver]] = {}
        self._has_failed = False

    def emit(self, record: logging.LogRecord) -> None:
        facts: dict[str, Any] = vars(record)
        event, text = facts.get("event"), record.getMessage()
        if "forecast" in facts:
            self._begin(facts["forecast"])
        elif event == LogEvent.JOB_INFO and facts["log"]:
            stage = stage_of(facts["log"][0])
            self._running[facts["jobid"]] = stage, Receiver(self._mailbox, stage)
            self._display.start(stage)
        elif event == LogEvent.JOB_FINISHED and facts["job_id"] in self._running:
            self._finish(facts["job_id"])
        elif event == LogEvent.JOB_ERROR:
            self._fail(facts["jobid"], facts["log"])
        elif text.startswith(NOTHING_TO_BE_DONE_MSG[:18]):
            self._display.say("Nothing to be done: all is up to date.")
        elif record.levelno >= logging.WARNING and not self._repeats_a_failure(text):
            self._display.say(text, record.levelno)

    def close(self) -> None:
        with self.lock or threading.Lock():
            self._ended.set()
            self._display.close()
        if self._forecast:
            shutil.rmtree(self._mailbox.parent, ignore_errors=True)
        super().close()

    def _begin(self, forecast: Forecast) -> None:
        self._forecast, self._mailbox = forecast, self._mailbox.absolute()
        self._display.start(_WHOLE)
        threading.Thread(target=self._keep_looking, daemon=True).start()

    def _keep_looking(self) -> None:
        while not self._ended.wait(_SECONDS_BETWEEN_LOOKS):
            with self.lock or threading.Lock():
                self._look()

    def _look(self) -> None:
        for stage, receiver in self._running.values():
            for message in receiver.news():
                self._display.tell(stage, message)
        if self._forecast:
            running = {stage: self._display.seconds(stage) for stage, _ in self._running.values()}
            self._display.show(_WHOLE, *self._forecast.standing(running))

    def _finish(self, job: int) -> None:
        self._look()
        stage, _ = self._running.pop(job)
        seconds = self._display.seconds(stage)
        self._display.finish(stage)
        line = f"[{stage}] done in {duration(seconds)}"
        if self._forecast:
            self._forecast.note(stage, seconds)
            line += "" if self._display.is_live else f"; {self._forecast.standing({})[0]}"
        if seconds >= _WORTH_A_LINE or not self._display.is_live:
            self._display.say(line)

    def _fail(self, job: int, logs: list[str]) -> None:
        self._look()
        self._has_failed = True
        if job in self._running:  # Snakemake tells of each failure again as it ends
            stage, _ = self._running.pop(job)
            self._display.finish(stage)
            self._display.say(f"[{stage}] failed; see {Path(logs[0]).absolute()}", logging.ERROR)

    def _repeats_a_failure(self, text: str) -> bool:
        return "CalledProcessError" in text or self._has_failed
