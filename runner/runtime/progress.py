"""Progress of long stages: a bar on a terminal, plain log lines elsewhere."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

LINE_SECONDS = 10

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
