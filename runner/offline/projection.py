"""The generated terms, projected on reduced spaces by matrix products over blocks of quadrature points."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Event
from time import perf_counter

import numpy as np
from threadpoolctl import threadpool_limits

from runner.fem.ogrid.spaces import Spaces
from runner.offline.pairs import convected_pairs
from runner.online.system import Form, pair_count
from runner.runtime.arrays import Array
from runner.runtime.progress import stage
from symbolic.affine import AffineForms

CHUNK = 1024  # points whose jets and coefficients are evaluated together
BLOCK = 128  # points in one matrix product
MAX_THREADS = 8  # each has tensors of its own


@dataclass(frozen=True, eq=False)
class Projection:
    """The columns of each form are all the velocity functions. The rows are:

    viscous: the trial functions. convection and skew: their pairs. coupling: the pressure modes.
    """

    viscous: Form
    convection: Form
    coupling: Form
    skew: Form | None
    seconds: float


def project(
    spaces: Spaces,
    forms: AffineForms,
    functions: Array,
    trials: int,
    pressures: Array,
    skew: bool,
    threads: int,
) -> Projection:
    """Project on the velocity `functions` (dofs, n), the first `trials` of which are also trial functions."""
    began, (elements, points) = perf_counter(), spaces.weights.shape
    step = max(CHUNK // points, 1)
    chunks = [slice(start, min(start + step, elements)) for start in range(0, elements, step)]
    threads, stop = min(threads, MAX_THREADS, len(chunks)), Event()

    def work(share: list[slice], advance: Callable[[], None]) -> list[Array]:
        sums = _Sums(forms, functions.shape[1], trials, pressures.shape[1], skew)
        for chunk in share:
            if stop.is_set():
                break
            symbols = {
                name: values[chunk.start * points : chunk.stop * points] for name, values in spaces.symbols.items()
            }
            fields = spaces.velocity.at_points(functions, chunk), spaces.pressure.at_points(pressures, chunk)
            sums.add(symbols, spaces.weights[chunk].ravel(), *fields)
            advance()
        return [sums.viscous, sums.coupling, *sums.convection]

    with (
        stage("Projection", len(chunks)) as advance,
        threadpool_limits(1),
        ThreadPoolExecutor(threads) as pool,
    ):
        try:
            parts = list(pool.map(work, [chunks[i::threads] for i in range(threads)], [advance] * threads))
        finally:
            stop.set()
    viscous, coupling, convection, *rest = (
        Form(np.array(list(terms)), np.ascontiguousarray(np.sum(sums, axis=0).transpose(1, 0, 2)))
        for terms, sums in zip((forms.a, forms.b, forms.c, forms.c), zip(*parts))
    )
    return Projection(viscous, convection, coupling, rest[0] if skew else None, perf_counter() - began)


class _Sums:
    """The integrals (terms, rows, functions) over the points seen so far."""

    def __init__(self, forms: AffineForms, functions: int, trials: int, pressures: int, skew: bool) -> None:
        self.forms, self.trials = forms, trials
        self.viscous = np.zeros((len(forms.a), trials, functions))
        self.coupling = np.zeros((len(forms.b), pressures, functions))
        self.convection = np.zeros((1 + skew, len(forms.c), pair_count(trials), functions))
        self._pairs = np.empty((2 * BLOCK, pair_count(trials)))
        self._product = np.empty(self.convection.shape[2:])

    def add(self, symbols: dict[str, Array], weights: Array, jets: Array, pressures: Array) -> None:
        """Add points with these `jets` (points, 6, functions) and `pressures` (points, 1, modes)."""
        trial, tests = np.ascontiguousarray(jets[:, :, : self.trials]), jets * weights[:, None, None]
        for total, term in zip(self.viscous, self.forms.a.values()):
            if (tensor := term(symbols)).any():  # most terms vanish where the map is rigid
                total += (tensor @ trial).reshape(-1, self.trials).T @ tests.reshape(-1, jets.shape[2])
        for total, term in zip(self.coupling, self.forms.b.values()):
            total += pressures[:, 0].T @ (term(symbols)[:, None] @ tests)[:, 0]
        values = tests[:, :2].reshape(-1, jets.shape[2])
        for k, term in enumerate(self.forms.c.values()):
            if not (tensor := term(symbols)).any():
                continue
            carried = tensor.transpose(0, 3, 1, 2).reshape(-1, 4, 6) @ trial
            for start in range(0, len(jets), BLOCK):
                block = slice(start, start + BLOCK)
                pairs = self._pairs[: 2 * len(trial[block])]
                for total, sign in zip(self.convection, (1.0, -1.0)):
                    convected_pairs(trial[block], carried[block], sign, pairs)
                    total[k] += np.matmul(pairs.T, values[2 * start : 2 * (start + BLOCK)], out=self._product)
