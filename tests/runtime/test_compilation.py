"""Kernels still run when numba's cache cannot be written or read."""

import os
import resource
import subprocess
import sys
from pathlib import Path

KERNEL = """
from runner.runtime.compilation import compiled

@compiled
def scaled(x):
    return FACTOR * x

print(scaled(1), len(scaled.stats.cache_hits))
"""


def test_a_full_disk_costs_only_the_cache(tmp_path):
    cache, script = tmp_path / "cache", tmp_path / "kernel.py"
    env = {**os.environ, "NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(Path(__file__).parents[2])}

    def answer_and_hits(room=resource.RLIM_INFINITY):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

        return subprocess.check_output([sys.executable, "-B", script], env=env, text=True, preexec_fn=limit).split()

    script.write_text(KERNEL.replace("FACTOR", "2"))
    assert answer_and_hits() == ["2", "0"]
    (index,), (code,) = cache.rglob("*.nbi"), cache.rglob("*.nbc")
    script.write_text(KERNEL.replace("FACTOR", "30"))
    assert answer_and_hits(room=(index.stat().st_size + code.stat().st_size) // 2) == ["30", "0"]  # the index fits
    assert answer_and_hits() == ["30", "0"]  # and not the older source's code
    assert answer_and_hits() == ["30", "1"]
    index.write_bytes(index.read_bytes()[:50])
    assert answer_and_hits() == ["30", "0"]
