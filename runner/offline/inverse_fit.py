"""The inverse Jacobians of a quadrature rule's equations, compressed and fitted across the range."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from runner.offline.ensemble import Ensemble
from runner.offline.fitting import fit_kernel
from runner.online.quadrature import BLOCK, InverseFit
from runner.online.rules import PlacedRule, Rule
from runner.runtime.arrays import Array
from runner.runtime.threads import for_each

MATRICES = 40  # with the mean. More would take longer to read than the steps that they save.


def fit_inverse(ensemble: Ensemble, rule: Rule, coefficients: Array) -> InverseFit:
    """From the Jacobians at the snapshots, whose `coefficients` in the rule's modes are (n, modes)."""
    count, modes = coefficients.shape
    inverses = np.empty((count, modes, modes))

    def invert(block: slice) -> None:
        for i in range(count)[block]:
            equations = PlacedRule(rule, ensemble.conditions.row(i))
            inverses[i] = np.linalg.inv(equations.jacobian(equations.jets(coefficients[i])))

    for_each(invert, [slice(start, start + BLOCK) for start in range(0, count, BLOCK)])
    flat = inverses.reshape(count, -1)
    mean = flat.mean(axis=0)
    flat -= mean
    sizes, mixtures = linalg.eigh(flat @ flat.T, subset_by_index=(max(count - MATRICES + 1, 1), count - 1))
    sizes = np.sqrt(np.maximum(sizes, 1e-30))
    fit = fit_kernel(ensemble.sites, mixtures * sizes)
    with_mean = replace(fit, weights=np.pad(fit.weights, ((0, 0), (1, 0))), mean=np.r_[1.0, fit.mean])
    matrices = np.vstack([mean, (mixtures / sizes).T @ flat])
    return InverseFit(with_mean, matrices.reshape(-1, modes, modes).astype(np.float32))
