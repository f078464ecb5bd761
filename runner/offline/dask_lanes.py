"""Lanes on the workers of a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from runner.errors import InputError
from runner.offline.workers import Lane


@contextmanager
def dask_lanes(address: str) -> Iterator[list[Lane]]:
    """The workers of a Dask cluster. The task of one that dies goes to another."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("dask.scheduler needs the dask extra. Install it with pip install '.[dask]'.") from None
    try:
        client: Any = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). Start it, or check the address.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {address} has no workers. Start some.") from None
        executors = [client.get_executor(workers=[w], allow_other_workers=True, pure=False) for w in client.nthreads()]
        yield [executor.submit for executor in executors]
