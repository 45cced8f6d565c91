"""The plot of a `waveforms` table."""

from typing import TYPE_CHECKING

import pyarrow as pa

from faultworks.report.plots.canvas import COLOURS, GREY, Plot, render
from faultworks.report.text import printable
from faultworks.report.value_words import word

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def wave_plot(wave: pa.Table, tmin_s: float) -> Plot | None:
    """None if no current flows, or none could be calculated."""
    t_ms, i_ka, dc_ka, upper_ka, lower_ka = (
        wave[name].to_numpy() for name in ("t_ms", "i_ka", "dc_ka", "upper_ka", "lower_ka")
    )
    if wave["i_ka"].null_count or not i_ka.any():
        return None

    def paint(axes: "Axes") -> None:
        axes.plot(t_ms, i_ka, color=COLOURS[0], label="current")
        axes.plot(t_ms, dc_ka, "--", color=COLOURS[1], label="d.c. component")
        axes.plot(t_ms, upper_ka, ":", t_ms, lower_ka, ":", color=GREY, linewidth=0.9)
        if 1000 * tmin_s < t_ms[-1]:
            axes.axvline(1000 * tmin_s, color=COLOURS[2], linestyle="-.", linewidth=1, label="contact parting")
        axes.set(xlim=(0, t_ms[-1]), xlabel="Time (ms)", ylabel="Current (kA)")
        axes.grid()

    (row,) = wave.slice(0, 1).to_pylist()
    caption = (
        f"The {word(row['case'])} {word(row['fault'])} current in {row['phase']} at {printable(row['bus'], 40)}, fully "
        "offset. It is drawn through the standard's breaking and d.c. currents; ratings go by the tabulated values."
    )
    return render(caption, 2.9, paint)
