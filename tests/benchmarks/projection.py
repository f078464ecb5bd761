"""The projection of the convection tensors beside the machine's matrix-product rate."""

import numpy as np

from runner.offline.bases import Separate, build_bases
from runner.offline.output_tests import build_output_tests
from runner.offline.projection import project
from runner.online.system import pair_count
from runner.sizes import extra_modes, projected_modes
from symbolic.affine import affine_forms
from tests.benchmarks import cases
from tests.benchmarks.machine import PRODUCT_FLOPS, square_product
from tests.benchmarks.tables import table, verdict
from tests.benchmarks.timing import agreement, alternate


def run(folder):
    ensemble, modes = cases.ensemble(folder, cases.case()), projected_modes(50) + extra_modes(50)
    discretization, bases = ensemble.discretization, build_bases(ensemble, "relative", Separate())
    spaces, forms, trials = discretization.spaces, affine_forms("piola", None), 1 + modes
    functions = np.column_stack(
        [
            discretization.lifts,
            bases.velocity.modes[:, :modes],
            bases.supremizer.modes[:, :modes],
            build_output_tests(ensemble, []).fields,
        ]
    )
    contenders = {
        "ours": lambda: project(
            discretization.expansion(None), functions, bases.pressure.modes[:, :modes], trials=trials
        ),
        "product": square_product(),
    }
    ours, product = alternate(contenders, 5).values()

    # Only the points at which a term does not vanish count, each with two velocity components.
    points = sum(term(spaces.symbols).any(axis=(1, 2, 3)).sum() for term in forms.c.values())
    flops = 2 * (2 * points) * pair_count(trials) * functions.shape[1]
    rate, limit = flops / ours.median / 1e9, PRODUCT_FLOPS / product.median / 1e9

    phi, a = 0.3, np.random.default_rng(0).normal(size=trials)
    jets = spaces.transfer(phi).reshape(-1, 6, 6) @ spaces.velocity.at_points(functions)
    field = jets[:, :, :trials] @ a
    convected = np.einsum("q,qij,qj->qi", spaces.weights.ravel(), field[:, 2:].reshape(-1, 2, 2), field[:, :2])
    projected = np.outer(a, a)[np.tril_indices(trials)] @ ours.answer.convection.at(np.array([phi]))
    difference = agreement(projected, np.tensordot(convected, jets[:, :2], 2), 1e-10)
    row = ours, f"{rate:.0f}", f"{limit:.0f}", f"{rate / limit:.2f}", verdict(rate / limit, 0.5), difference
    return table(
        ("Projection", "GFLOP/s", "Square product", "Ratio", "Target", "Differs from the plain integral by"),
        [row],
        f"{trials} trial and {functions.shape[1]} test functions, as for M=50. The time is that of all the forms, "
        "and the operations are those of the packed convection tensors alone.",
    )
