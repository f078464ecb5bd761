"""What sets the reduced solvers apart."""

from typing import NamedTuple


class SolverKind(NamedTuple):
    """Whether the pressure is solved for with the velocity, and whether supremizers are used."""

    coupled: bool
    supremizers: bool


SOLVERS = {
    "block": SolverKind(coupled=False, supremizers=True),
    "coupled": SolverKind(coupled=True, supremizers=True),
    "unstabilized": SolverKind(coupled=True, supremizers=False),
    "combined": SolverKind(coupled=False, supremizers=False),
}
