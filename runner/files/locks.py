"""Locks between processes that leave no file behind."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import sleep

from filelock import FileLock, Timeout


class Claim:
    """The right to make the file at a path. The system frees it if the process dies."""

    def __init__(self, path: Path) -> None:
        self._path = path.with_name(path.name + ".lock")
        self._lock = FileLock(self._path, thread_local=False)

    def acquire(self) -> bool:
        """Take the claim unless another holds it."""
        try:
            self._lock.acquire(blocking=False)
        except Timeout:
            return False
        if not self._path.exists():  # its last holder removed it while we opened it
            self._lock.release()
            return False
        return True

    def release(self) -> None:
        with suppress(OSError):  # Windows removes it on release instead
            self._path.unlink()
        self._lock.release()


@contextmanager
def claimed(path: Path) -> Iterator[None]:
    """Wait for the claim on a path and hold it."""
    claim = Claim(path)
    while not claim.acquire():
        sleep(0.1)
    try:
        yield
    finally:
        claim.release()


def clear_abandoned(folder: Path, names: str = "*") -> None:
    """Remove the locks and partial files that killed processes left for the files with these names."""
    for lock in folder.glob(f"{names}.lock"):
        claim = Claim(lock.with_suffix(""))
        if claim.acquire():
            for partial in folder.glob(f"{lock.stem}.*.part*"):
                partial.unlink(missing_ok=True)
            claim.release()
