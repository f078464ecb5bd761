"""Speed beside peers and beside the limits of the machine. Run `python -m tests.benchmarks --help`."""
