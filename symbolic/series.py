"""The truncated power series of the rotation."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache
from itertools import count
from math import factorial, prod

from sympy import QQ
from sympy.polys.rings import PolyElement

from symbolic.ring import RING, phi, theta


def _part(order: int, parity: int) -> PolyElement:
    """The cosine (parity 0) or sine (parity 1) up to the power order - 1."""
    terms = (QQ((-1) ** (k // 2), factorial(k)) * (phi * theta) ** k for k in range(parity, order, 2))
    return sum(terms, RING.zero)


def truncation(order: int) -> Callable[[PolyElement], PolyElement]:
    """The substitution of the terms phi^0 to phi^(order - 1) for R. Products keep all their powers."""
    series = (_part(order, 0), _part(order, 1), -_part(order - 1, 1), _part(order - 1, 0))

    @cache
    def product(powers: tuple[int, ...]) -> PolyElement:
        return prod((factor**power for factor, power in zip(series, powers) if power), start=RING.one)

    def substitute(f: PolyElement) -> PolyElement:
        # Grouped by monomial in (c, s, dc, ds), so that each product of series is formed once.
        groups: dict[tuple[int, ...], dict[tuple[int, ...], object]] = defaultdict(dict)
        for monomial, coefficient in f.terms():
            groups[monomial[:4]][(0, 0, 0, 0, *monomial[4:])] = coefficient
        return sum((product(powers) * RING(rest) for powers, rest in groups.items()), RING.zero)

    return substitute


def truncation_error(order: int, angle: float) -> float:
    """The spectral norm of R minus its series at an angle in radians."""
    return abs(sum((1j * angle) ** k / factorial(k) for k in range(order, order + 40)))


def order_for(tolerance: float, angle: float) -> int:
    """The fewest terms whose error at an angle is within the tolerance."""
    return next(order for order in count(1) if truncation_error(order, angle) <= tolerance)
