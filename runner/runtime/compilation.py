"""How kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from runner.runtime.sources import module_digest

# Sums may be reordered, which vectorises them. NaN and infinity keep their meaning.
OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


class _OptionalCache(FunctionCache):
    """A cache whose failures cost only time: a full disk, or a file that one has left cut short."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # numba looks at the kernel's own file alone, but compiles in the functions and constants of others.
        self._cache_file._source_stamp = module_digest(Path(function.__code__.co_filename))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba's own method first imports all of its compiler. Compiled code needs only the runtime.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # damaged files raise many kinds
            self._forget()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            self._forget()  # the index is written first, and may now name the code of an older source

    def _forget(self) -> None:
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


def compiled(function: Callable[..., Any]) -> Any:
    """Compile with numba, cached beside the source or, if that is read-only, in the user's cache folder."""
    kernel = numba.njit(**OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # no folder can be written, or there is no source
        kernel._cache = _OptionalCache(function)  # what cache=True does with numba's own class
    return kernel


def was_compiled(kernel: Any) -> bool:
    """Whether the cache holds code for the kernel's present source."""
    with suppress(Exception):  # no cache, or a damaged one
        return bool(kernel._cache._cache_file._load_index())
    return False


def inlined(function: Callable[..., Any]) -> Any:
    """Compile into the body of each kernel that calls it, where its loop can then be vectorised."""
    return numba.njit(forceinline=True, **OPTIONS)(function)
