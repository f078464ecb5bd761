"""How far an answer can be trusted, in words that pictures and messages share."""

from collections.abc import Mapping
from math import isnan


def percent(share: float) -> str:
    """To two digits, without an exponent."""
    return f"{float(f'{100 * share:.2g}'):.10f}".rstrip("0").rstrip(".") + "%"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def shape_words(error: float | None) -> str:
    """What follows the estimates of a shape that was fitted to an airfoil, on a line of its own."""
    if error is None or error < 5e-5:
        return ""
    return f"\nNo estimate covers the {error:.4f} chords between the airfoil and the shape that was fitted to it."


def accuracy_words(total: float | None, mesh: float | None, stable: bool | None) -> str:
    """The estimates of one flow's force, which are None or NaN if they are not known, and its stability."""
    if mesh is None or isnan(mesh):
        return "The total error is unknown, because the mesh error is."
    words = f"The total error is unknown; the mesh's part is about {percent(mesh)}."
    if total is not None and not isnan(total):
        words = f"The force's total error is about {percent(total)}, of which the mesh's is {percent(mesh)}."
    return words + {None: "", True: " The flow is stable.", False: " The flow is unstable: it sheds vortices."}[stable]


def case_at(name: str, point: Mapping[str, float]) -> str:
    """A case's name, and on a second line the values of any parameters."""
    return "\n".join(filter(None, [name, ", ".join(f"{key} = {value:.6g}" for key, value in point.items())]))
