"""Panels for a region of any proportions. A long one is cut into strips, and a very long one is also stretched."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from runner.runtime.arrays import Array
from runner.views.figures.style import plain
from runner.views.wording import case_at

LONGEST_STRIP = 10  # times its width: what is longer shows no detail on a page
LONG_SIDE, SQUARE_SIDE = 9.0, 4.6  # inches
LABELS = 0.45  # inches, for the ticks beside a panel
TITLE_WIDTH = 80  # characters
MARGIN = 0.02  # of a strip's width


@dataclass(frozen=True, eq=False)
class Strips:
    """The box from `low` to `high`, cut across its longer side into `count` parts."""

    low: Array
    high: Array
    count: int

    @classmethod
    def around(cls, points: Array, *, most: int) -> "Strips":
        low, high = points.min(axis=0), points.max(axis=0)
        high = np.maximum(high, low + 1e-9 * (high - low).max())
        return cls(low, high, min(ceil((high - low).max() / (high - low).min() / LONGEST_STRIP - 1e-9), most))

    @property
    def along(self) -> int:
        """The axis of the longer side."""
        return int((self.high - self.low).argmax())

    @property
    def stretch(self) -> int:
        """The factor by which the shorter side is drawn too large."""
        return max(round(self._slenderness / LONGEST_STRIP), 1)

    @property
    def stacked(self) -> bool:
        """Whether the pictures of two fields are best put one above the other."""
        return self.along == 0 and self._slenderness > 1.6

    @property
    def inches(self) -> Array:
        """The width and the height of all strips together."""
        proportion = self._slenderness / self.stretch
        length = LONG_SIDE if self.stacked else min(SQUARE_SIDE * proportion**0.5, LONG_SIDE)
        sides = np.array([length + LABELS, self.count * (length / proportion + LABELS)])
        return sides[::-1] if self.along else sides

    @property
    def caption(self) -> str:
        return f"{'yx'[self.along]} is stretched {self.stretch} times" if self.stretch > 1 else ""

    @property
    def _slenderness(self) -> float:
        sides = self.high - self.low
        return float(sides.max() / sides.min() / self.count)

    def panels(self, figure: Any, unit: str) -> list[Any]:
        """The axes of the strips, in a figure or a subfigure."""
        shape = (1, self.count) if self.along else (self.count, 1)
        panels = list(figure.subplots(*shape, squeeze=False).flat)
        for index, axes in enumerate(panels):
            self.frame(axes, index)
        panels[-1 if self.along == 0 else 0].set_xlabel(f"x ({plain(unit)})")
        panels[-1 if self.along == 0 else 0].set_ylabel(f"y ({plain(unit)})")
        return panels

    def frame(self, axes: Any, index: int = 0, margin: float = MARGIN) -> None:
        limits = np.column_stack([self.low, self.high])
        cuts = np.linspace(self.low[self.along], self.high[self.along], self.count + 1)
        limits[self.along] = cuts[index : index + 2]
        margins = np.full(2, margin * (self.high - self.low).min())
        margins[self.along] *= self.stretch
        limits += np.outer(margins, [-1, 1])
        axes.set(xlim=limits[0], ylim=limits[1], aspect=1 / self.stretch if self.along else self.stretch)
        axes.spines[:].set_visible(False)


def title_of(case_name: str, point: Mapping[str, float]) -> str:
    name, _, settings = case_at(case_name, point).partition("\n")
    return "\n".join([plain(name), *textwrap.wrap(settings, TITLE_WIDTH)])
