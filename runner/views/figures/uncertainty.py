"""The histogram of each output, and the Sobol indices of what varies."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from runner.design.uncertainty import Uncertainty
from runner.views.figures.style import BODY, COLOURS, panels, plain, styled

MOST_OUTPUTS = 8
BAR = 0.38  # of the distance between two parameters


@styled
def uncertainty_figure(name: str, found: Uncertainty, units: Mapping[str, str]) -> Figure:
    outputs = list(found.mean)[:MOST_OUTPUTS]
    varied = list(found.total_order[outputs[0]])
    heights = [2.8, *([1.2 + 0.3 * len(varied)] if len(varied) > 1 else [])]
    width = max(3.4 * len(outputs), 6.4)
    figure, axes = panels(len(heights), len(outputs), width, sum(heights) + 0.6, squeeze=False, height_ratios=heights)
    for (histogram, *indices), output in zip(axes.T, outputs):
        histogram.stairs(found.histograms[output]["shares"], found.histograms[output]["edges"], fill=True)
        for level in (0.025, 0.975):
            histogram.axvline(found.quantiles[output][level], color=BODY, linestyle="dashed", linewidth=0.9)
        histogram.set_xlabel(plain(f"{output} ({units[output]})" if units.get(output) else output))
        histogram.set_title(f"mean {found.mean[output]:.5g}, std {found.std[output]:.3g}")
        histogram.locator_params(axis="x", nbins=5)
        for panel in indices:
            for side, (kind, label) in enumerate((("first_order", "first order"), ("total_order", "total"))):
                values, errors = (
                    list(each[output].values()) for each in (vars(found)[kind], found.sampling_errors[kind])
                )
                places = np.arange(len(varied)) + BAR * (side - 0.5)
                panel.barh(places, values, BAR, xerr=np.nan_to_num(errors), color=COLOURS[side], label=label)
            panel.set_yticks(range(len(varied)), map(plain, varied))
            panel.set(xlabel="Sobol index", xlim=(0, 1.05), ylim=(len(varied) - 0.4, -0.6))
    axes[0, 0].set_ylabel("share of the samples")
    if len(varied) > 1:
        figure.legend(*axes[1, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    figure.suptitle(f"{plain(name)}: {found.counts.used} of {found.counts.samples} samples. 95% lie between the dashes")
    return figure
