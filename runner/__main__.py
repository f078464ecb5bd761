"""python -m runner"""

import gc
import sys

from runner.cli.startup import head_start

if __name__ == "__main__":
    with head_start(sys.argv[1:]):
        from runner.cli.main import main

        code = main()
    gc.freeze()  # so that Python's exit does not scan all objects
    sys.exit(code)
