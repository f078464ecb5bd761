"""Run the named benchmarks, or the whole suite, and print Markdown tables."""

import argparse
import os
from importlib import import_module
from pathlib import Path
from time import perf_counter

# Each is "module:function", imported only when it is run, so that a missing peer costs only its own rows.
SUITE = {
    "query-numpy": "query:against_numpy",
    "query-pymor": "query:against_pymor",
    "query-taylor-hood": "query:against_taylor_hood",
    "estimate": "query:with_estimate",
    "batch": "batch:run",
    "release": "release:run",
    "commands": "commands:short",
    "study": "commands:study",
    "shapes": "shapes:queries",
    "neuralfoil": "shapes:against_neuralfoil",
    "design": "shapes:design",
    "family-width": "family_width:run",
    "snapshot-nutils": "nutils_snapshot:run",
    "snapshot-accurate": "ngsolve_snapshot:at_equal_accuracy",
    "snapshot-taylor-hood": "ngsolve_snapshot:at_equal_unknowns",
    "model-errors": "case_models:errors",
    "model-estimates": "case_models:whole_error",
    "model-queries": "case_models:speed",
    "projection": "projection:run",
    "modes": "online_scaling:against_modes",
    "mesh": "online_scaling:against_mesh",
    "workers": "workers:run",
    "growth": "growth:run",
    "growth-shapes": "growth:with_shapes",
    "case-snapshots": "ngsolve_cases:snapshots",
    "case-solves": "ngsolve_cases:whole_cases",
    "case-growth": "case_growth:run",
    "memory": "memory:run",
    "case-examples": "triangles:examples",
    "case-estimates": "triangles:estimates",
}
BY_NAME_ONLY = {
    "case-search": "ngsolve_cases:search",
    "search": "search:run",
    "reference-forces": "reference_forces:run",
    "conventions": "conventions:run",
}
PEERS = "ngsolve", "netgen", "pymor", "neuralfoil"


def main():
    known = SUITE | BY_NAME_ONLY
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(known)}; by default all but the last four")
    parser.add_argument("--output", type=Path, default=Path("outputs"), help="the folder whose cache is used")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in known]:
        parser.error(f"no benchmark is named {', '.join(unknown)}. Choose from {', '.join(known)}.")

    # Set before any BLAS is loaded: NGSolve brings one of its own.
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    print(import_module("tests.benchmarks.machine").description())
    print("\nOne thread unless stated. A time is the median of the rounds, with the least and the most.")
    skipped = False
    for name in arguments.names or SUITE:
        began, (module, function) = perf_counter(), known[name].split(":")
        print(f"\n## {name}\n", flush=True)
        try:
            print(getattr(import_module(f"tests.benchmarks.{module}"), function)(arguments.output))
        except ModuleNotFoundError as error:
            if error.name not in PEERS:
                raise
            print(f"Skipped: {error.name} is missing. Install the peers with pip install '.[bench]'.")
            skipped = True
        print(f"\n(This took {perf_counter() - began:.0f} s.)", flush=True)
    return int(skipped)


if __name__ == "__main__":
    raise SystemExit(main())
