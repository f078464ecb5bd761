"""What kernels share that loop over points, whose values they hold as rows (count, points).

Such a loop is vectorised only if it writes to rows of a fixed length, which are known not to overlap. So it fills a
`work` array (count, BLOCK), and `store` copies that. Indices are unsigned, so that none is tested for being negative.
"""

from runner.runtime.arrays import Array
from runner.runtime.compilation import inlined

Values = tuple[float, ...]

BLOCK = 128  # points whose work stays in the first cache


@inlined
def read_jet(rows: Array, i: int) -> Values:
    return rows[0, i], rows[1, i], rows[2, i], rows[3, i], rows[4, i], rows[5, i]


@inlined
def read_grid(rows: Array, i: int) -> Values:
    """The jets of a map's two coordinates."""
    return (*read_jet(rows, i), rows[6, i], rows[7, i], rows[8, i], rows[9, i], rows[10, i], rows[11, i])


@inlined
def write_jet(jet: Values, first_row: int, i: int, work: Array) -> None:
    work[first_row, i], work[first_row + 1, i], work[first_row + 2, i] = jet[:3]
    work[first_row + 3, i], work[first_row + 4, i], work[first_row + 5, i] = jet[3:]


@inlined
def store(work: Array, first: int, count: int, out: Array) -> None:
    for row in range(len(out)):
        for i in range(count):
            out[row, first + i] = work[row, i]
