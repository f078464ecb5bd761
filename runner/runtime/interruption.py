"""Signals, and the end of processes whose parent has gone."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Terminated(KeyboardInterrupt):
    """SIGTERM or SIGHUP, which unwind as Ctrl-C does."""


def raise_on_signals() -> None:
    """Make termination raise in the main thread, and raise again if a callback or finaliser swallowed it."""

    def terminate(number: int, frame: Any) -> None:
        raise Terminated

    def repeat(unraisable: Any) -> None:
        if issubclass(unraisable.exc_type, KeyboardInterrupt):
            number = signal.SIGTERM if unraisable.exc_type is Terminated else signal.SIGINT
            threading.Timer(0.05, signal.raise_signal, [number]).start()
        else:
            sys.__unraisablehook__(unraisable)

    signal.signal(signal.SIGTERM, terminate)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # not under nohup
        signal.signal(signal.SIGHUP, terminate)
    sys.unraisablehook = repeat


@contextmanager
def signals_held() -> Iterator[None]:
    """Put off Ctrl-C and termination until the end of a step that must not be cut in two."""
    received: list[int] = []
    handlers = {number: signal.signal(number, lambda caught, _: received.append(caught)) for number in ENDING_SIGNALS}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


@contextmanager
def signals_blocked() -> Iterator[None]:
    """Keep Ctrl-C and termination from this thread for the block, and from the processes that it starts meanwhile."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, ENDING_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def end_with(parent: int) -> None:
    """End this process as soon as its parent has gone, even by SIGKILL."""
    _when_orphaned(parent, lambda: os._exit(1))


def terminate_with(parent: int) -> None:
    """As `end_with`, but by SIGTERM, so that this process can first tidy up."""
    _when_orphaned(parent, lambda: os.kill(os.getpid(), signal.SIGTERM))


def _when_orphaned(parent: int, act: Callable[[], object]) -> None:
    def watch() -> None:
        while _descends_from(parent):
            time.sleep(0.2)
        act()

    threading.Thread(target=watch, daemon=True).start()


def _descends_from(ancestor: int) -> bool:
    """A launcher may stand between the two, as a virtual environment's python.exe does on Windows."""
    if os.name == "posix" and os.getppid() == ancestor:  # on Windows, that number outlasts the process
        return True
    import psutil

    try:
        return any(process.pid == ancestor for process in psutil.Process().parents())
    except psutil.NoSuchProcess:  # one of them has just ended: the next look tells which
        return True
