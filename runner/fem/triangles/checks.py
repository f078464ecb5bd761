"""Problems that have no solution, found without a mesh."""

import numpy as np

from runner.errors import InputError
from runner.fem.triangles.conditions import BoundaryConditions, Kind
from runner.fem.triangles.outline import CHORDS, norm, outward, runs
from runner.fem.triangles.problem import FlowProblem, PressureDrop, Reattachment

IMBALANCE = 1e-4  # of the inflow: the midpoint rule on the outline's chords is better than this
CROSSING = 0.02  # of a wall's greatest speed: the tangents of a drawing's curves may be off by a degree


class ProblemError(InputError):
    """A problem that cannot be solved, with the name of the boundary or the quantity at fault."""

    def __init__(self, message: str, *, boundary: str | None = None, quantity: str | None = None) -> None:
        super().__init__(message)
        self.boundary, self.quantity = boundary, quantity


def check_problem(problem: FlowProblem) -> None:
    check_conditions(BoundaryConditions(problem))


def check_conditions(boundary: BoundaryConditions) -> None:
    _check_walls(boundary)
    _check_balance(boundary)
    if boundary.open.any() and not boundary.given.any() and not boundary.problem.shallow:
        raise ProblemError("nothing holds the fluid back, so no flow is steady. Add a wall, or give a flow rate.")
    _check_quantities(boundary)


def _check_walls(boundary: BoundaryConditions) -> None:
    outline, velocities = boundary.outline, boundary.chord_velocities()
    crossing = abs((velocities * outward(outline.chords)).sum(axis=-1)) / np.maximum(norm(outline.chords), 1e-300)
    for name in dict.fromkeys(outline.names[boundary.given]):
        named = boundary.named(name)
        if not np.isfinite(velocities[named]).all():
            raise ProblemError(f"the velocity of {name} is not finite all along it. Check its formula.", boundary=name)
        greatest = norm(velocities[named]).max()
        if (boundary.kinds[named] == Kind.WALL).all() and crossing[named].max() > CROSSING * greatest:
            raise ProblemError(
                f"the wall {name} moves through itself: {crossing[named].max() / greatest:.0%} of its speed is along "
                f"its normal. A wall can only slide. Make the velocity tangential, or use the type inlet.",
                boundary=name,
            )


def _check_balance(boundary: BoundaryConditions) -> None:
    if boundary.open.any():
        return
    outflows = boundary.chord_outflows()
    for chain, rate in boundary.rates:  # which are met exactly
        outflows[chain] = -rate / (len(chain) * CHORDS)
    entering, leaving = -outflows[outflows < 0].sum(), outflows[outflows > 0].sum()
    if abs(entering - leaving) <= IMBALANCE * max(entering, leaving):
        return
    name = boundary.outline.names[(np.sign(leaving - entering) * outflows.sum(axis=1)).argmax()]
    if not leaving:
        fault = f"the inflow through {name} has no way out. Give a boundary the type outlet"
    elif not entering:
        fault = f"the outflow through {name} has no way in. Add an inlet with a pressure"
    else:
        fault = (
            f"the given flows do not balance: {leaving / entering:.6g} times as much leaves as enters. Make them "
            f"equal, or give one opening a pressure instead"
        )
    raise ProblemError(f"{fault}.", boundary=name)


def _check_quantities(boundary: BoundaryConditions) -> None:
    following = boundary.outline.following
    for name, quantity in boundary.problem.quantities.items():
        if isinstance(quantity, PressureDrop):
            for end in quantity.upstream, quantity.downstream:
                if boundary.axis[boundary.named(end)].all():
                    message = f"{end} lies on the axis, and has no area to take a mean over. Use pressure_at."
                    raise ProblemError(message, quantity=name)
        elif isinstance(quantity, Reattachment):
            chains = runs(boundary.named(quantity.boundary), following)
            if any(following[chain[-1]] == chain[0] for chain in chains):
                raise ProblemError(
                    f"{quantity.boundary} is a closed loop, so it has no upstream end. Give one side its own name.",
                    quantity=name,
                )
