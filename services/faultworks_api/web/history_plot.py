"""The plot of a finding's utilisation over time."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

from faultworks.report.plots.canvas import COLOURS, Plot, render
from faultworks.report.verdicts import LOOKS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CAPTION = "The utilisation in each study in which it moved. The line breaks where it was not known. Times are in UTC."


def history_plot(points: Sequence[Mapping[str, Any]], bound: float | None) -> Plot | None:
    """None until there are two studies, and one of them has a utilisation."""
    if len(points) < 2 or all(point["utilisation"] is None for point in points):
        return None
    times: list[Any] = [datetime.fromisoformat(point["calculated_at"]) for point in points]
    percents = [math.nan if point["utilisation"] is None else 100 * point["utilisation"] for point in points]

    def paint(axes: "Axes") -> None:
        from matplotlib.dates import ConciseDateFormatter

        axes.plot(times, percents, "o-", drawstyle="steps-post", color=COLOURS[0], markersize=3)
        if approved := [(t, p) for t, p, point in zip(times, percents, points, strict=True) if point["record"]]:
            axes.plot(*zip(*approved, strict=True), "s", color=COLOURS[2], markersize=7, label="study of record")
        axes.axhline(100, color=LOOKS["fail"].ink, linewidth=1, label="rating")
        if bound is not None:
            axes.axhline(100 * bound, color=COLOURS[5], linestyle="--", linewidth=1, label="bound of the review")
        axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
        axes.margins(y=0.15)
        axes.set(ylabel="Utilisation (%)")
        axes.grid()

    return render(_CAPTION, 2.6, paint)
