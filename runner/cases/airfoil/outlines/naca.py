"""NACA 4- and 5-digit sections, with a closed trailing edge."""

from dataclasses import dataclass

import numpy as np

from runner.cases.airfoil.outlines.polygon import arc_lengths, cosine_spacing
from runner.errors import InputError
from runner.runtime.arrays import Array

# Second and third digit -> (r, k1, k2 / k1), for a design lift coefficient of 0.3.
FIVE_DIGIT_LINES = {
    "10": (0.0580, 361.400, 0.0),
    "20": (0.1260, 51.640, 0.0),
    "30": (0.2025, 15.957, 0.0),
    "40": (0.2900, 6.643, 0.0),
    "50": (0.3910, 3.230, 0.0),
    "21": (0.1300, 51.990, 0.000764),
    "31": (0.2170, 15.793, 0.00677),
    "41": (0.3180, 6.520, 0.0303),
    "51": (0.4410, 3.191, 0.1355),
}


@dataclass(frozen=True)
class NacaSection:
    """The section with the given digits. Its chord line runs from (-0.5, 0) to (0.5, 0)."""

    digits: str

    def __post_init__(self) -> None:
        digits = self.digits
        if len(digits) not in (4, 5):
            fault = "is not a 4- or 5-digit section. Give other sections as a coordinate file"
        elif digits.endswith("00"):
            fault = "has no thickness. Give it in per cent in the last two digits, as in naca0012"
        elif len(digits) == 4 and digits[0] != "0" and digits[1] == "0":
            fault = "has camber at position 0. Give the position in the second digit, as in naca2412"
        elif len(digits) == 5 and digits[1:3] not in FIVE_DIGIT_LINES:
            fault = (
                f"has no 5-digit camber line: digits two and three must be one of "
                f"{', '.join(FIVE_DIGIT_LINES)}. Give a 6-series section as a coordinate file"
            )
        else:
            return
        raise InputError(f"NACA {digits} {fault}.")

    def half_thickness(self, x: Array) -> Array:
        """At x in [0, 1]."""
        shape = 0.2969 * np.sqrt(x) + x * (-0.1260 + x * (-0.3516 + x * (0.2843 - 0.1036 * x)))
        return int(self.digits[-2:]) / 20 * shape

    def camber(self, x: Array) -> tuple[Array, Array]:
        """The height and slope of the camber line at x in [0, 1]."""
        if len(self.digits) == 4:
            height, crest = int(self.digits[0]) / 100, int(self.digits[1]) / 10
            curvature = height / np.where(x < crest, crest, 1 - crest) ** 2
            return height - curvature * (x - crest) ** 2, -2 * curvature * (x - crest)
        r, k1, reflex = FIVE_DIGIT_LINES[self.digits[1:3]]
        scale = int(self.digits[0]) / 2 * k1 / 6
        cubic, linear = np.where(x < r, 1.0, reflex), reflex * (1 - r) ** 3 + r**3
        return scale * (cubic * (x - r) ** 3 - linear * x + r**3), scale * (3 * cubic * (x - r) ** 2 - linear)

    def surface(self, x: Array, side: int) -> Array:
        """Points (n, 2) of the upper (side 1) or lower (side -1) surface at camber line stations x."""
        height, slope = self.camber(x)
        offset = side * self.half_thickness(x) / np.hypot(1, slope)
        return np.column_stack([x - 0.5 - offset * slope, height + offset])

    def polygon(self, edges: int) -> Array:
        """Counter-clockwise vertices from the trailing edge, with `edges` cosine-spaced edges a side."""
        fine = cosine_spacing(4000)
        sides = []
        for side in (1, -1):
            arc = arc_lengths(self.surface(fine, side))
            # Arc length is smooth in the root of x, not in x.
            x = np.interp(arc[-1] * cosine_spacing(edges), arc, np.sqrt(fine)) ** 2
            sides.append(self.surface(x[1:-1], side))
        return np.vstack([[0.5, 0.0], sides[0][::-1], [-0.5, 0.0], sides[1]])
