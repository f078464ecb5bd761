"""How many modes a model takes."""

import logging
from dataclasses import dataclass
from typing import NamedTuple

from runner.errors import InputError

MAX_MODES = 200  # the convection tensors grow as its cube
PROJECTED_STEP, LEAST_PROJECTED = 25, 50  # so that a sweep over M shares few projections
LEAST_EXTRA = 15  # fewer further modes would not show the error

log = logging.getLogger(__name__)


class Sizes(NamedTuple):
    velocity: int
    supremizer: int
    pressure: int


def projected_modes(modes: int) -> int:
    """The size that is projected for a model of this many modes, which is then a slice."""
    return max(LEAST_PROJECTED, -(-modes // PROJECTED_STEP) * PROJECTED_STEP)


def extra_modes(modes: int) -> int:
    """How many more modes the richer model of an estimate has."""
    return max(LEAST_EXTRA, modes // 4)


def adjoint_modes(velocity_modes: int) -> int:
    """The adjoint modes that go with so many of the velocity. The outputs share them."""
    return 3 * velocity_modes // 2


@dataclass(frozen=True)
class Sizing:
    """The `named` sizes (velocity, supremizer, pressure) fall back on `modes`, and that on the POD's `tolerance`.

    With `at_most`, `modes` is lowered to what the snapshots give.
    """

    modes: int | None
    at_most: bool = False
    tolerance: float = 1e-3
    named: tuple[int | None, int | None, int | None] = (None, None, None)

    @property
    def largest(self) -> int:
        return max(size or self.modes or 1 for size in self.named)

    def choose(self, available: Sizes, for_tolerance: int, snapshots: int) -> Sizes:
        """The sizes of the fields that have modes. `for_tolerance` is the size that meets the tolerance."""
        modes = self.modes or for_tolerance
        if self.modes is None and modes >= snapshots:
            raise InputError(
                f"pod.tolerance={self.tolerance:g} takes all {snapshots} snapshots as modes, so nothing shows that "
                "it is met. Train on more points, or raise pod.tolerance."
            )
        if self.at_most and modes > (least := min(filter(None, available))):
            log.warning("The %d snapshots give %d modes, so M is that and not %d.", snapshots, least, modes)
            modes = least
        wanted = Sizes(*((size or modes) * bool(count) for size, count in zip(self.named, available)))
        for name, size, count in zip(Sizes._fields, wanted, available):
            if size > min(count, MAX_MODES):
                remedy = "Lower M" if self.modes else "Raise pod.tolerance"
                raise InputError(
                    f"{size} {name} modes are needed, but the {snapshots} snapshots give {min(count, MAX_MODES)}: the "
                    f"rest is beyond their rank or the limit of {MAX_MODES}. {remedy}, or train on more points or a "
                    "wider range."
                )
        return wanted
