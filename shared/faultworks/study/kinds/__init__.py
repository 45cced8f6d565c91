"""The families of units. Each listed module defines `KIND`, and is imported only for a study that may need it."""

from collections.abc import Callable

from faultworks.model import Study
from faultworks.model.topics.connections import has_connections
from faultworks.model.topics.contingencies import has_contingencies
from faultworks.model.topics.protection import has_protection
from faultworks.model.topics.remedies import wants_remedies

_BUSBARS = ("rigid_busbars", "flexible_spans", "bare_conductors")


def _with_rows_in(*tables: str) -> Callable[[Study], bool]:
    return lambda study: any(len(study[name]) for name in tables)


def _with_states(study: Study) -> bool:
    return bool(study.scenarios or has_contingencies(study))


def _with_dc_equipment_or_states(study: Study) -> bool:
    wanted = len(study["dc_busbars"]) or len(study["dc_devices"]) or study.all_scenarios or has_contingencies(study)
    return bool(len(study["dc_network.buses"]) and wanted)


# Each module, and whether a study may need it. The order is that of the plan, and so of the result tables.
KINDS: dict[str, Callable[[Study], bool]] = {
    "sweep": _with_rows_in("buses"),
    "superposition": _with_rows_in("buses"),
    "waveforms": _with_rows_in("waveforms"),
    "earth": _with_rows_in("earth_returns", "double_earth_faults", "earthing_systems"),
    "open_fuse": _with_rows_in("open_fuse_faults"),
    "duties": _with_rows_in("devices", *_BUSBARS),
    "outages": _with_states,
    "devices": _with_rows_in("devices"),
    "protection": has_protection,
    "main_times": has_protection,
    "busbars": _with_rows_in(*_BUSBARS),
    "dc": _with_rows_in("dc_network.buses"),
    "dc_states": _with_dc_equipment_or_states,
    "dc_checks": _with_dc_equipment_or_states,
    "arc_flash": _with_rows_in("arc_flash"),
    "dc_arc_flash": _with_rows_in("dc_arc_flash"),
    "remedies": wants_remedies,
    "capacity": has_connections,
}
