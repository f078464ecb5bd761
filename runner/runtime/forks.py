"""Work for a copy of this process, which has its imports, its compiled code and its data without any start."""

import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, NoReturn

from runner.errors import RunnerError
from runner.runtime.interruption import signals_blocked, terminate_with

CAN_FORK = sys.platform == "linux"  # Windows has no fork, and the libraries of macOS do not survive one


@contextmanager
def meanwhile(work: Callable[[], object], *, cores: int) -> Iterator[None]:
    """Do work that only writes files, during the block if there is a second core and else after it.

    It is done even if the block fails, since the files may show why. Its own error is raised only after a good block.
    """
    with _in_a_copy(work) if cores > 1 and CAN_FORK else _afterwards(work):
        yield


@contextmanager
def _afterwards(work: Callable[[], object]) -> Iterator[None]:
    try:
        yield
    except Exception:
        with suppress(Exception):
            work()
        raise
    work()


@contextmanager
def _in_a_copy(work: Callable[[], object]) -> Iterator[None]:
    parent, (reading, writing) = os.getpid(), os.pipe()
    with open(reading, "rb") as from_copy, open(writing, "wb") as to_parent:  # noqa: PTH123  they are no paths
        with signals_blocked():  # one that raised in the copy here would unwind the parent's blocks
            if (copy := os.fork()) == 0:
                _work_and_exit(work, parent, to_parent)
        to_parent.close()
        try:
            try:
                yield
            except Exception:
                from_copy.read()
                raise
            failure = from_copy.read()
        except KeyboardInterrupt:
            os.kill(copy, signal.SIGTERM)
            raise
        finally:
            from_copy.close()
            _, status = os.waitpid(copy, 0)
    if failure:
        raise pickle.loads(failure)
    if status:
        raise RunnerError("The process that writes the pictures died, perhaps for lack of memory. Try workers=1.")


def _work_and_exit(work: Callable[[], object], parent: int, to_parent: BinaryIO) -> NoReturn:
    code = 1
    try:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a file that is half written is removed
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])  # the parent decides what the others mean
        terminate_with(parent)
        work()
        code = 0
    except Exception as error:
        error.add_note(traceback.format_exc())
        to_parent.write(pickle.dumps(error))
        to_parent.flush()
    finally:
        os._exit(code)
