import errno
import os
import signal
import time

import psutil
import pytest

from runner.errors import RunnerError
from runner.files.atomic import replacing
from runner.runtime.forks import meanwhile


def full_disk():
    raise OSError(errno.ENOSPC, "No space left on device", "flow.png")


@pytest.mark.parametrize("cores", [1, 2])
def test_the_work_is_done_even_if_the_block_fails_and_its_error_is_not_lost(tmp_path, cores):
    def slowly():
        time.sleep(0.1)
        (tmp_path / "by").write_text(str(os.getpid()))

    with pytest.raises(ZeroDivisionError), meanwhile(slowly, cores=cores):
        _ = 1 / 0
    assert (int((tmp_path / "by").read_text()) == os.getpid()) == (cores == 1)
    with pytest.raises(OSError) as caught, meanwhile(full_disk, cores=cores):
        pass
    assert (caught.value.errno, caught.value.filename) == (errno.ENOSPC, "flow.png")
    with pytest.raises(ZeroDivisionError), meanwhile(full_disk, cores=cores):
        _ = 1 / 0


@pytest.mark.parametrize("cores", [1, 2])
def test_a_result_may_be_larger_than_a_pipe(cores):
    with meanwhile(lambda: list(range(100_000)), cores=cores) as counting:
        pass
    assert counting.result() == list(range(100_000))


def test_a_copy_that_is_killed_is_a_failure():
    with pytest.raises(RunnerError, match="died"), meanwhile(lambda: signal.raise_signal(signal.SIGKILL), cores=2):
        pass


def test_ctrl_c_ends_the_copy_and_leaves_no_half_file(tmp_path):
    def endless():
        with replacing(tmp_path / "flow.png") as partial:
            partial.touch()
            time.sleep(600)

    with pytest.raises(KeyboardInterrupt), meanwhile(endless, cores=2):
        while not (begun := list(tmp_path.iterdir())):
            time.sleep(0.01)
        raise KeyboardInterrupt
    assert not psutil.pid_exists(int(begun[0].name.split(".")[-2])) and not list(tmp_path.iterdir())
