"""python -m runner"""

import gc
import sys

from runner.runtime.processes import collect_garbage_rarely

if __name__ == "__main__":
    collect_garbage_rarely()
    from runner.cli.main import main

    code = main()
    gc.freeze()  # so that Python's exit does not scan all objects
    sys.exit(code)
