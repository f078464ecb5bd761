"""The largest requests that are taken."""

MAX_MODES = 200
MAX_ELEMENTS = 250_000
MAX_DEGREE = 5
MAX_ORDER = 40
MAX_POINTS = 100  # on each axis of a training or test grid
MAX_GREEDY = 700


def projected_modes(modes: int) -> int:
    """The size that is projected for a model of this many modes, which is then a slice."""
    return max(50, -(-modes // 25) * 25)
