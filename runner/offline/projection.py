"""The affine terms, projected on reduced spaces by matrix products over blocks of quadrature points."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import zip_longest
from threading import Event

import numpy as np
from threadpoolctl import threadpool_limits

from runner.fem.reducible import Expansion, Terms
from runner.offline.pairs import convected_pairs
from runner.online.system import Form, pair_count
from runner.runtime.arrays import Array
from runner.runtime.progress import stage

BLOCK = 128  # points in one matrix product
MAX_THREADS = 8  # each has tensors of its own


@dataclass(frozen=True, eq=False)
class Projection:
    """The columns of each form are all the velocity functions. The rows are:

    viscous: the trial functions, less any loads. convection and skew: their pairs. coupling: the pressure modes.
    """

    viscous: Form
    convection: Form
    coupling: Form
    skew: Form | None


def project(
    expansion: Expansion, functions: Array, pressures: Array, *, trials: int, skew: bool = False, threads: int = 1
) -> Projection:
    """Project on the velocity `functions` (dofs, n), the first `trials` of which are also trial functions."""
    threads, stop = min(threads, MAX_THREADS, len(expansion.blocks)), Event()

    def work(blocks: Sequence[Callable[[Array, Array], Terms]], advance: Callable[[], None]) -> list[Array]:
        sums = _Sums(expansion, functions.shape[1], trials, pressures.shape[1], skew)
        for block in blocks:
            if stop.is_set():
                break
            sums.add(block(functions, pressures))
            advance()
        return [sums.viscous, sums.coupling, *sums.convection]

    with (
        stage("Projection", len(expansion.blocks)) as advance,
        threadpool_limits(1),
        ThreadPoolExecutor(threads) as pool,
    ):
        try:
            parts = list(pool.map(work, [expansion.blocks[i::threads] for i in range(threads)], [advance] * threads))
        finally:
            stop.set()
    all_powers = expansion.viscous, expansion.coupling, expansion.convection, expansion.convection
    viscous, coupling, convection, *rest = (
        Form(powers, np.ascontiguousarray(np.sum(sums, axis=0).transpose(1, 0, 2)))
        for powers, sums in zip(all_powers, zip(*parts))
    )
    return Projection(viscous, convection, coupling, rest[0] if skew else None)


class _Sums:
    """The integrals (terms, rows, functions) over the points seen so far."""

    def __init__(self, expansion: Expansion, functions: int, trials: int, pressures: int, skew: bool) -> None:
        self.trials = trials
        self.viscous = np.zeros((len(expansion.viscous), trials, functions))
        self.coupling = np.zeros((len(expansion.coupling), pressures, functions))
        self.convection = np.zeros((1 + skew, len(expansion.convection), pair_count(trials), functions))
        self._pairs = np.empty((2 * BLOCK, pair_count(trials)))
        self._product = np.empty(self.convection.shape[2:])

    def add(self, terms: Terms) -> None:
        count, rows, functions = terms.jets.shape
        trial, tests = np.ascontiguousarray(terms.jets[:, :, : self.trials]), terms.jets * terms.weights[:, None, None]
        for total, (tensor, loads) in zip(self.viscous, zip_longest(terms.viscous, terms.loads)):
            if tensor.any():  # most terms vanish where the map is rigid
                total += (tensor @ trial).reshape(-1, self.trials).T @ tests.reshape(-1, functions)
            if loads is not None:
                total[: loads.shape[2]] -= loads.reshape(count * rows, -1).T @ tests.reshape(-1, functions)
        for total, tensor in zip(self.coupling, terms.coupling):
            total += terms.pressures.T @ (tensor[:, None] @ tests)[:, 0]
        values = tests[:, :2].reshape(-1, functions)
        for k, tensor in enumerate(terms.convection):
            if not tensor.any():
                continue
            carried = tensor.transpose(0, 3, 1, 2).reshape(-1, 4, rows) @ trial
            for start in range(0, count, BLOCK):
                block = slice(start, start + BLOCK)
                pairs = self._pairs[: 2 * len(trial[block])]
                for total, sign in zip(self.convection, (1.0, -1.0)):
                    convected_pairs(trial[block], carried[block], sign, pairs)
                    total[k] += np.matmul(pairs.T, values[2 * start : 2 * (start + BLOCK)], out=self._product)
