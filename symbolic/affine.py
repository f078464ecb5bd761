"""The forms as sums of powers of phi times tensors that do not depend on phi."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from sympy.polys.rings import PolyElement

from symbolic.evaluation import PolynomialTensor
from symbolic.pullback import forms
from symbolic.ring import Tensor, each, exact, phi, rotates
from symbolic.series import truncation

Terms = dict[int, PolynomialTensor]  # by power of phi

LEGEND = """\
The map is X = R(phi theta(r)) (x, y), with phi = -alpha in radians, g = theta'/r and h = g'/r.
A form is the integral over the reference domain of the sum of its terms.
u, w and v are velocities, p is a pressure, and u1_y is the derivative of u's first component by y.
"""
JET = ("{}1", "{}2", "{}1_x", "{}1_y", "{}2_x", "{}2_y")
ARGUMENTS = {"a": "uv", "b": "v", "c": "uwv"}
TITLES = {"a": "a(u, v)", "b": "b(p, v) / p", "c": "c(u, w, v)"}


@dataclass(frozen=True)
class AffineForms:
    """The non-zero terms of a, b and c. `order` is None for the exact expansion."""

    mapping: str
    order: int | None
    a: Terms
    b: Terms
    c: Terms

    def counts(self) -> dict[str, int]:
        """The number of terms of each form."""
        return {name: len(getattr(self, name)) for name in ARGUMENTS}

    def text(self) -> str:
        """Every term, written out for people."""
        lines = [f"Mapping: {self.mapping}. Rotation order: {self.order or 'exact'}.", LEGEND]
        for name, arguments in ARGUMENTS.items():
            for power, term in getattr(self, name).items():
                lines.append(f"{TITLES[name]}, times phi^{power}:")
                for index, entry in np.ndenumerate(term.entries):
                    if entry:
                        factors = " ".join(JET[i].format(field) for i, field in zip(index, arguments))
                        lines.append(f"  + {factors} * ({str(entry).replace('**', '^')})")
                lines.append("")
        return "\n".join(lines)


@cache
def affine_forms(mapping: str, order: int | None) -> AffineForms:
    """The terms for a mapping, with the rotation exact (None) or cut to `order` terms."""
    substitute = exact if order is None else truncation(order)
    expanded = {name: each(substitute, form) for name, form in forms(mapping).items()}
    if any(rotates(entry) for form in expanded.values() for entry in form.flat):
        raise ValueError(f"The rotation does not cancel from the {mapping} forms: give an order.")
    return AffineForms(mapping, order, **{name: _by_power(form) for name, form in expanded.items()})


def _by_power(form: Tensor) -> Terms:
    top = max(entry.degree(phi) for entry in form.flat)
    terms = {power: each(partial(_coefficient, power), form) for power in range(top + 1)}
    return {power: PolynomialTensor(term) for power, term in terms.items() if any(term.flat)}


def _coefficient(power: int, f: PolyElement) -> PolyElement:
    return f.coeff_wrt(phi, power)
