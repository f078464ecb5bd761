"""Measured against fitted values."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from runner.design.calibration import Calibration
from runner.views.figures.style import COLOURS, panels, plain, styled

MOST_OUTPUTS, MOST_ESTIMATES = 6, 4


@styled
def calibration_figure(name: str, found: Calibration, units: Mapping[str, str]) -> Figure:
    """Along the one known parameter that differs between the rows, or else along the rows."""
    outputs = list(found.measured)[:MOST_OUTPUTS]
    varying = {key: values for key, values in found.known.items() if np.ptp(values) > 0}
    rows = np.arange(1, 1 + len(found.measured[outputs[0]]))
    label, x = next(iter(varying.items())) if len(varying) == 1 else ("row", rows)
    order = np.argsort(x)
    width = max(3.6 * len(outputs), 6.4)
    figure, axes = panels(2, len(outputs), width, 5.4, squeeze=False, sharex=True, height_ratios=(2, 1))
    for (above, below), output in zip(axes.T, outputs):
        measured, fitted, noise = found.measured[output], found.fitted[output], np.nan_to_num(found.deviations[output])
        style = "x-" if len(varying) == 1 else "x"
        above.plot(x[order], fitted[order], style, color=COLOURS[1], markersize=7, label="fitted")
        above.errorbar(x, measured, noise, fmt="o", color=COLOURS[0], label="measured, with its noise")
        above.set_ylabel(plain(f"{output} ({units[output]})" if units.get(output) else output))
        below.axhline(0, color=COLOURS[1])
        below.errorbar(x, measured - fitted, noise, fmt="o", color=COLOURS[0])
        below.set(xlabel=plain(label), ylabel="measured - fitted")
    axes[0, 0].legend()
    estimates = [
        plain("{} = {:.5g} (95%: {:.5g} to {:.5g})".format(key, value, *found.intervals[key]))
        for key, value in list(found.estimates.items())[:MOST_ESTIMATES]
    ]
    figure.suptitle("\n".join([plain(name) + ": no value fits" * (not found.fits), *estimates]))
    return figure
