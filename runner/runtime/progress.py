"""Progress of long stages: a bar on a terminal, plain log lines elsewhere."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread
from time import monotonic

LINE_SECONDS = 5
NOTICED_SECONDS = 1

log = logging.getLogger(__name__)


@contextmanager
def stage(title: str, total: int) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each of `total` steps. Silent unless INFO messages are logged."""
    began = last = monotonic()
    done = 0

    def line() -> None:
        nonlocal done, last
        done += 1
        if monotonic() - last > LINE_SECONDS:
            last = monotonic()
            log.info("%s: %d of %d", title, done, total)

    if sys.stderr.isatty() and log.isEnabledFor(logging.INFO):
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = *Progress.get_default_columns(), MofNCompleteColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(title, total=total)
            yield lambda: bar.advance(task)
    else:
        log.info("%s: 0 of %d", title, total)
        yield line
    log.info("%s: done in %.1f s", title, monotonic() - began)


@contextmanager
def step(title: str) -> Iterator[None]:
    """A stage without parts. It is named once it has taken a second, and then again at even intervals."""
    began, done = monotonic(), Event()

    def announce() -> None:
        wait = NOTICED_SECONDS
        while not done.wait(wait):
            log.info("%s: %.0f s so far", title, monotonic() - began)
            wait = 2 * LINE_SECONDS

    Thread(target=announce, daemon=True).start()
    try:
        yield
    finally:
        done.set()
    if monotonic() - began > NOTICED_SECONDS:
        log.info("%s: done in %.1f s", title, monotonic() - began)
