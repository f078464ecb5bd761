"""10,000 queries in one call on two cores, beside the NumPy solver in a loop and the matrix-product rate."""

import tracemalloc

from threadpoolctl import threadpool_limits

from tests.benchmarks import cases
from tests.benchmarks.machine import PRODUCT_FLOPS, square_product
from tests.benchmarks.peers.numpy_newton import NumPyNewton
from tests.benchmarks.query import answers, solver_of
from tests.benchmarks.tables import COMPARISON, comparison, table
from tests.benchmarks.timing import agreement, alternate

QUERIES, SAMPLE = 10_000, 1000


def run(folder):
    model, (alpha, reynolds) = cases.model(folder), cases.queries(QUERIES)
    solver, product = solver_of(model), square_product()
    peer, system = NumPyNewton(solver), solver.system.momentum

    def on(threads, work):
        def limited():
            with threadpool_limits(threads):
                return work()

        return limited

    def batch():
        return model.solve(alpha, reynolds=reynolds)

    def loop():
        return [peer.solve(*point) for point in zip(alpha[:SAMPLE], reynolds[:SAMPLE])]

    batch()
    contenders = {"ours": on(2, batch), "product": on(2, product), 1: on(1, loop), 2: on(2, loop)}
    ours, best, *loops = alternate(
        contenders, 7, {"ours": 1, "product": 1, 1: SAMPLE / QUERIES, 2: SAMPLE / QUERIES}
    ).values()
    theirs = min(loops, key=lambda timing: timing.median)
    difference = agreement(answers([ours.answer])[:SAMPLE], theirs.answer, 1e-8)
    tracemalloc.start()
    result = on(2, batch)()
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    flops = 2 * result.iterations.sum() * (sum(f.terms.size for f in system.forms) + solver.guess.series.size)
    rate, limit = flops / ours.median / 1e9, PRODUCT_FLOPS / best.median / 1e9
    return table(
        COMPARISON,
        [comparison("10,000 queries, two cores", ours, "NumPy in a loop", theirs, 45, difference)],
        f"The loop is timed on the first {SAMPLE} queries, with one BLAS thread or two, whichever is faster. "
        f"The batch runs at {rate:.0f} GFLOP/s, {rate / limit:.0%} of a square matrix product's {limit:.0f}. "
        f"Its result takes {kept / 1e6:.0f} MB, and it needs {(peak - kept) / 1e6:.0f} MB more while it runs.",
    )
