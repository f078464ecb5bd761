"""Signals, and the end of processes whose parent has gone."""

import os
import signal
import sys
import threading
import time
from typing import Any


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


def end_with(parent: int) -> None:
    """End this process as soon as its parent has gone, even by SIGKILL."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
