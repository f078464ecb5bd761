"""Work for a copy of this process, which has its imports, its compiled code and its data without any start."""

import gc
import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import BinaryIO, NoReturn, TypeVar

from runner.errors import RunnerError
from runner.runtime.interruption import raise_on_signals, signals_blocked, terminate_with

T = TypeVar("T")

CAN_FORK = sys.platform == "linux"  # Windows has no fork, and the libraries of macOS do not survive one


@contextmanager
def meanwhile(work: Callable[[], T], *, cores: int) -> Iterator["Future[T]"]:
    """Do work during the block if there is a second core, and else after it. Its result is there after the block.

    Only its result and its files last. It is done even if the block fails, whose error then comes before its own.
    """
    done: Future[T] = Future()
    with (_in_a_copy if cores > 1 and CAN_FORK else _afterwards)(work, done):
        yield done


@contextmanager
def _afterwards(work: Callable[[], T], done: "Future[T]") -> Iterator[None]:
    try:
        yield
    except Exception:
        with suppress(Exception):
            work()
        raise
    done.set_result(work())


@contextmanager
def _in_a_copy(work: Callable[[], T], done: "Future[T]") -> Iterator[None]:
    parent, (reading, writing), copy = os.getpid(), os.pipe(), 0
    with open(reading, "rb") as from_copy, open(writing, "wb") as to_parent:  # noqa: PTH123  they are no paths
        try:
            with signals_blocked():  # one that raised in the copy here would unwind the parent's blocks
                if (copy := os.fork()) == 0:
                    _work_and_exit(work, parent, from_copy, to_parent)
            to_parent.close()
            try:
                yield
            except Exception:
                from_copy.read()
                raise
            reply = from_copy.read()
        except BaseException:
            if copy:
                os.kill(copy, signal.SIGTERM)
            raise
        finally:
            from_copy.close()
            status = os.waitpid(copy, 0)[1] if copy else 0
    if status:
        raise RunnerError("A helper process died, perhaps for lack of memory. Repeat the command with workers=1.")
    result, error = pickle.loads(reply)
    if error:
        raise error
    done.set_result(result)


def _work_and_exit(work: Callable[[], object], parent: int, from_copy: BinaryIO, to_parent: BinaryIO) -> NoReturn:
    code = 1
    try:
        gc.freeze()  # a scan of the parent's objects would copy every page that holds one
        from_copy.close()
        raise_on_signals()  # so that a file that is half written is removed
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])  # the parent decides what the others mean
        terminate_with(parent)
        try:
            reply = pickle.dumps((work(), None))
        except Exception as error:
            error.add_note(traceback.format_exc())
            reply = pickle.dumps((None, error))
        to_parent.write(reply)
        to_parent.close()
        code = 0
    finally:
        os._exit(code)
