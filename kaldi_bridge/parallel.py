"""Parallel work whose results do not depend on the number of workers."""

import logging
import multiprocessing
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

log = logging.getLogger(__name__)
TICK = 5  # the level of records that only a progress bar wants
_SECONDS_BETWEEN_TICKS, _SECONDS_BETWEEN_REPORTS = 0.5, 15


def parallel_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    workers: int,
    *,
    processes: bool = False,
) -> Iterator[Result]:
    """Results in order, reading only a little ahead. `processes` is for work holding the GIL."""
    if workers == 1:
        yield from map(function, items)
        return
    pool: Executor = (
        ProcessPoolExecutor(workers, initializer=_die_with_parent)
        if processes
        else ThreadPoolExecutor(workers)
    )
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > 8 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _die_with_parent() -> None:
    """An orphan would wait for work for ever, holding the locks that it inherited."""
    parent = multiprocessing.parent_process()
    assert parent

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def batches(items: Sequence[Item], size: int) -> list[Sequence[Item]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def with_progress(items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
    """Pass the items through, logging now and then how far they have got."""
    progress = Progress(label)
    for done, item in enumerate(items):
        progress.reach(done / max(total, 1))
        yield item


class Progress:
    def __init__(self, label: str):
        self._label = label
        self._ticked = self._reported = time.monotonic()

    def reach(self, share: float) -> None:
        if (now := time.monotonic()) - self._ticked < _SECONDS_BETWEEN_TICKS:
            return
        self._ticked, level = now, TICK
        if now - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported, level = now, logging.INFO
        log.log(level, "%s: %d%%", self._label, 100 * share, extra={"share": share})
