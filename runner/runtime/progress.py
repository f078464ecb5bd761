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
_open: list[Event] = []  # of the blocks that are announced, the innermost last
_in_rounds: dict[str, Callable[[], None]] = {}  # what advances each open stage of `rounds`, by its title


@contextmanager
def stage(title: str, total: int | None) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each of `total` steps, if that is known. Silent unless INFO is logged."""
    if title in _in_rounds:
        yield _in_rounds[title]
        return
    began, done = monotonic(), list[None]()
    if sys.stderr.isatty() and log.isEnabledFor(logging.INFO):
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = *Progress.get_default_columns(), MofNCompleteColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(title, total=total)
            yield lambda: bar.advance(task)
    else:
        with _announced(title, lambda: f"{len(done)} so far" if total is None else f"{len(done)} of {total}"):
            yield lambda: done.append(None)
    _close(title, began)


@contextmanager
def rounds(title: str) -> Iterator[None]:
    """One count for all the stages of this title within the block, of which nobody knows how many there will be."""
    with stage(title, None) as advance:
        _in_rounds[title] = advance
        try:
            yield
        finally:
            del _in_rounds[title]


@contextmanager
def step(title: str) -> Iterator[None]:
    """A stage without parts."""
    began = monotonic()
    with _announced(title, lambda: f"{monotonic() - began:.0f} s so far"):
        yield
    _close(title, began)


@contextmanager
def _announced(title: str, state: Callable[[], str]) -> Iterator[None]:
    """Log a line once the block has taken a second, and then at even intervals, unless an inner block does."""
    ended = Event()

    def announce() -> None:
        wait = NOTICED_SECONDS
        while not ended.wait(wait):
            if _open[-1:] == [ended]:
                log.info("%s: %s", title, state())
            wait = LINE_SECONDS

    _open.append(ended)
    Thread(target=announce, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        _open.remove(ended)


def _close(title: str, began: float) -> None:
    if (seconds := monotonic() - began) > NOTICED_SECONDS:
        log.info("%s: done in %.1f s", title, seconds)
