"""Arc flash in a few lines, and the labels that differ between two studies."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from faultworks.arc_flash.labels import HazardLabel, labels
from faultworks.arc_flash.overview import clearing, headline, metres, worst_first
from faultworks.errors import first_few
from faultworks.model.topics.arc_flash import DC
from faultworks_cli.console import out, plain
from faultworks_cli.printing.summary import print_item


def print_arc_flash(tables: Mapping[str, pa.Table], most: int = 12) -> None:
    found = worst_first(list(labels(tables)))
    out.print(f"\nArc flash, {headline(found)}", style="bold")
    assessed = [label for label in found if label.energy_cal_cm2 is not None]
    for label in assessed[:most]:
        print_item(plain(f"{_called(label)}: {_figures(label)}"), plain(clearing(label)))
    if len(assessed) > most:
        names = " and ".join(f"--table {name}" for name in dict.fromkeys(label.table for label in assessed[most:]))
        out.print(f"  and {len(assessed) - most:,} more; see {names}", style="dim")
    if others := found[: len(found) - len(assessed)]:
        reasons = list(dict.fromkeys(label.reason or "" for label in others))
        print_item(plain(f"Not assessed: {first_few([label.id for label in others])}"), plain(first_few(reasons, 2)))


def print_highest(tables: Mapping[str, pa.Table]) -> None:
    """One line, for a study whose checks take up the screen."""
    found = worst_first(list(labels(tables)))
    highest = next((label for label in found if label.energy_cal_cm2 is not None), None)
    words = f" Worst: {_called(highest)}, {highest.energy_cal_cm2} cal/cm²" if highest else ""
    out.print(plain(f"Arc flash, {headline(found)}{words}"))


def changed_label(row: dict[str, Any]) -> list[Any]:
    """The cells of a row of a comparison's `labels`."""

    def said(side: str) -> str | None:
        if (energy := row[f"energy_cal_cm2_{side}"]) is None:
            return row[f"status_{side}"] and "not assessed"
        device = row[f"cleared_by_{side}"]
        parts = [
            f"{energy:.1f} cal/cm² at {row[f'working_distance_mm_{side}']:g} mm",
            metres(row[f"boundary_mm_{side}"]),
            "cut short" if row[f"status_{side}"] == "cut_short" else device and f"by {device}",
        ]
        return ", ".join(filter(None, parts))

    item = f"{row['id']}, {row['side']} side" if row["side"] else row["id"]
    return [row["change"], item, row["asset_id"], said("before"), said("after")]


def _called(label: HazardLabel) -> str:
    return label.id + (f", {label.side} side" if label.side else "") + (" (d.c.)" if label.table == DC else "")


def _figures(label: HazardLabel) -> str:
    return f"{label.energy_cal_cm2} cal/cm² at {label.working_distance_mm} mm, boundary {metres(label.boundary_mm)}"
