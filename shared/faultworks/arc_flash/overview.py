"""The labels of a study at a glance, in the words that the terminal, the pages and the PDF share."""

from collections.abc import Callable, Sequence

from faultworks.arc_flash.labels import HazardLabel


def worst_first(found: Sequence[HazardLabel]) -> list[HazardLabel]:
    """Those that are not assessed lead, since they may be the worst of all."""
    return sorted(found, key=lambda label: (label.energy_cal_cm2 is not None, -(label.energy_cal_cm2 or 0)))


def headline(found: Sequence[HazardLabel]) -> str:
    counts = {
        "above 40 cal/cm²": sum(label.signal == "danger" for label in found),
        "cut short": sum(label.status == "cut_short" for label in found),
        "not assessed": sum(label.energy_cal_cm2 is None for label in found),
    }
    parts = ", ".join(f"{count:,} {words}" for words, count in counts.items() if count)
    return f"{len(found):,} label{'s' * (len(found) != 1)}{': ' if parts else ''}{parts}."


def metres(length_mm: float | None) -> str:
    return f"{(length_mm or 0) / 1e3:.2f} m"


def clearing(label: HazardLabel, shorten: Callable[[str], str] = str) -> str:
    """What ends the arc. `shorten` is for the ids."""
    time, source = f"{label.time_s:g}\u00a0s", label.uncleared_source
    if label.overloaded_device:
        escape = "" if label.status == "ok" else f" you get away within {time}, and if"
        return f"Holds only if{escape} {shorten(label.overloaded_device)} opens, which is rated too low for its faults."
    if label.status == "ok":
        return f"Cleared by {shorten(label.cleared_by)} in {time}." if label.cleared_by else f"Cleared in {time}."
    why = f"Nothing cuts off {shorten(source.partition('/')[2])}." if source else "The arc is not cleared in time."
    return f"{why} The energy holds only if you get away within {time}."
