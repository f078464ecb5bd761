"""Blocks of a batch on the threads that the BLAS would use."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from threading import Lock

from threadpoolctl import ThreadpoolController

_sharing = Lock()  # the limit is the whole process's, so only one call may set and restore it


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def for_each(work: Callable[[slice], None], blocks: Sequence[slice]) -> None:
    """Give each thread whole blocks. The BLAS's own threads meet in every product, and stall on a busy machine."""
    if len(blocks) < 2 or not _sharing.acquire(blocking=False):
        for block in blocks:
            work(block)
        return
    try:
        threads = min((library["num_threads"] for library in _blas().info()), default=1)
        with _blas().limit(limits=1), ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, blocks))
    finally:
        _sharing.release()
