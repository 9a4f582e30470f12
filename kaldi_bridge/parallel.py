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
_SECONDS_BETWEEN_REPORTS = 15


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
    reported = time.monotonic()
    for done, item in enumerate(items):
        if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
            reported = time.monotonic()
            log.info("%s: %d%%", label, 100 * done // total)
        yield item
