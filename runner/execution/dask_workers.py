"""The workers of a Dask cluster. Whatever goes wrong there is a RunnerError from the task's future."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from time import monotonic
from typing import Any

from runner.errors import InputError, RunnerError
from runner.execution.workers import Worker
from runner.runtime.sources import numerics_digest

PATIENCE_SECONDS = 60.0  # without a worker, or without an answer from the scheduler
ANSWER_SECONDS, LOOK_SECONDS = 5, 0.5
KEPT = "The finished snapshots are kept: repeat the command to resume."

log = logging.getLogger(__name__)


@contextmanager
def dask_workers(address: str, patience: float = PATIENCE_SECONDS) -> Iterator[list[Worker]]:
    """The task of one that dies goes to another."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("dask.scheduler needs the dask extra. Install it with pip install '.[dask]'.") from None
    with _quiet(logging.getLogger("distributed")):
        try:
            client: Any = Client(address, timeout=ANSWER_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Start it, or check the address."
            ) from None
        cluster = _Cluster(client, address, patience)
        try:
            executors = [
                client.get_executor(workers=[worker], allow_other_workers=True, pure=False)
                for worker in cluster.wait_for_workers()
            ]
            threading.Thread(target=cluster.watch, daemon=True).start()
            yield [partial(cluster.submit, executor) for executor in executors]
        finally:
            cluster.closing.set()
            with suppress(OSError):  # as when the scheduler is silent
                client.close(timeout=ANSWER_SECONDS)


@contextmanager
def _quiet(logger: logging.Logger) -> Iterator[None]:
    """Dask logs tracebacks for the losses that are explained here."""
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)


def _guarded_task() -> Callable[[str, bytes], tuple[str, Any]]:
    """A nested function travels whole, so the scheduler needs none of this package to pass it on."""

    def task(expected: str, call: bytes) -> tuple[str, Any]:
        from distributed import get_worker
        from distributed.protocol import deserialize_bytes

        worker = f"The Dask worker at {get_worker().address}"
        try:
            from runner.runtime.sources import numerics_digest
        except ImportError as error:
            return f"{worker} lacks this release of divconf-runner ({error}).", None
        if numerics_digest() != expected:
            return f"{worker} has other numerics ({numerics_digest()}) than this process ({expected}).", None
        function, arguments = deserialize_bytes(call)
        return "", function(*arguments)

    return task


class _Cluster:
    """Fails the open futures when the cluster is lost. Dask's own would wait for ever."""

    def __init__(self, client: Any, address: str, patience: float) -> None:
        self.client, self.address, self.patience = client, address, patience
        self.closing = threading.Event()
        self._open: set[Future[Any]] = set()
        self._loss: RunnerError | None = None

    def submit(self, executor: Any, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        from distributed.protocol import serialize_bytes

        future: Future[Any] = Future()
        self._open.add(future)
        future.add_done_callback(self._open.discard)
        call = serialize_bytes((function, arguments), on_error="raise")
        if self._loss or self.client.status != "running":
            self._give_up(self._loss or self._scheduler_lost())
        else:
            executor.submit(_guarded_task(), numerics_digest(), call).add_done_callback(partial(self._settle, future))
        return future

    def _settle(self, future: "Future[Any]", remote: "Future[Any]") -> None:
        with suppress(InvalidStateError):  # it has been given up
            if remote.cancelled():
                future.set_exception(self._scheduler_lost())
            elif error := remote.exception():
                future.set_exception(self._explained(error))
            else:
                refusal, result = remote.result()
                if refusal:
                    future.set_exception(InputError(f"{refusal} Install the same release there, and restart it."))
                else:
                    future.set_result(result)

    def _explained(self, error: BaseException) -> RunnerError:
        from distributed import KilledWorker

        if isinstance(error, RunnerError):
            return error
        if self.client.status != "running":
            return self._scheduler_lost()
        if isinstance(error, KilledWorker):
            return RunnerError(f"Several Dask workers died on one snapshot, perhaps for lack of memory. {KEPT}")
        return RunnerError(f"A Dask worker failed with {type(error).__name__}: {error}. See its log. {KEPT}")

    def _scheduler_lost(self) -> RunnerError:
        return RunnerError(f"The Dask scheduler at {self.address} was lost. Start it and its workers again. {KEPT}")

    def wait_for_workers(self) -> list[str]:
        """The workers' addresses, as soon as there are any. Raises when patience has run out."""
        deadline, told = monotonic() + self.patience, False
        while not self.closing.is_set():
            if self.client.status != "running":
                raise self._scheduler_lost()
            if workers := self._workers():
                return workers
            trouble = (
                f"The Dask scheduler at {self.address} {'does not answer' if workers is None else 'has no workers'}"
            )
            if monotonic() > deadline:
                raise RunnerError(f"{trouble}, after {self.patience:g} s of waiting. Restart the cluster. {KEPT}")
            if not told:
                log.warning("%s. Waiting for up to %g s.", trouble, self.patience)
                told = True
            self.closing.wait(LOOK_SECONDS)
        return []

    def _workers(self) -> list[str] | None:
        """None if the scheduler does not answer."""
        try:
            return list(self.client.sync(self.client.scheduler.ncores, callback_timeout=ANSWER_SECONDS))
        except Exception:  # a connection that is breaking raises many kinds
            return None

    def watch(self) -> None:
        try:
            while not self.closing.wait(LOOK_SECONDS):
                if self._open:
                    self.wait_for_workers()
        except RunnerError as loss:
            self._give_up(loss)

    def _give_up(self, loss: RunnerError) -> None:
        self._loss = loss
        for future in self._open.copy():
            with suppress(InvalidStateError):  # it has just been settled
                future.set_exception(loss)
