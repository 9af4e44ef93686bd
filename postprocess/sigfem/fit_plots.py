"""The picture of a fit."""
from statistics import NormalDist
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .errors import InputError
from .estimates import Report
from .style import new_figure


def _draw_level(axes: Any, means: list[dict[str, Any]], level: int) -> None:
    times = [one["duration"] for one in means]
    data, model, errors = (np.array([one[name] for one in means]).reshape(len(means), 2, -1)
                           for name in ("data", "model", "standard_errors"))
    for c in range(data.shape[2]):
        axes.plot(times, model[:, level - 1, c], color=f"C{c}")
        axes.errorbar(times, data[:, level - 1, c], 2 * errors[:, level - 1, c], fmt="o",
                      color=f"C{c}", fillstyle="none", capsize=3,
                      label=rf"$S_{{{str(c + 1) * level}}}$")
    axes.set(xlabel="length of the window in time", xscale="log",
             yscale="log" if level == 2 and (data[:, 1] > 0).all() else "linear",
             title=f"level {level}: data ± 2 standard errors, and the model")
    axes.legend()


def plot_fit(report: Report) -> Figure:
    """The mean words of windows against their length, and the residuals of the steps."""
    found = report.get("fit", {})
    if not found.get("means"):
        raise InputError("only a fit by windows has a picture; fit without window = whole")
    figure = new_figure(2, rows=2)
    first, second, in_order, quantiles = figure.axes
    _draw_level(first, found["means"], 1)
    _draw_level(second, found["means"], 2)

    residuals = np.array(found["residuals"], float)
    normal = [NormalDist().inv_cdf((k + 0.5) / len(residuals)) for k in range(len(residuals))]
    for own in residuals.T:
        in_order.plot(np.linspace(0, found["steps"], len(own)), own, ".", markersize=2)
        quantiles.plot(normal, np.sort(own), ".", markersize=3)
    quantiles.axline((0, 0), slope=1, color="black", linewidth=0.8)
    in_order.set(xlabel="step", ylabel="residual, in standard deviations", title="in their order")
    quantiles.set(xlabel="quantile of the normal law", title="by their size")
    constants = (f"{name} = {value:.4g} ± {found['standard_errors'][name] or np.inf:.2g}"
                 for name, value in found["constants"].items())
    figure.suptitle(",  ".join(constants))
    return figure
