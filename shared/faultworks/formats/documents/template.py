"""The workbook to start a study from."""

from typing import Any

import yaml

from faultworks.catalog.assumptions import RECORDS
from faultworks.examples import EXAMPLES
from faultworks.formats.documents.sheets.sheet_plan import layouts
from faultworks.formats.documents.sheets.writing import workbook_bytes
from faultworks.model.declaration import FORMAT

_CABLE = {"r_ohm_per_km": 0.206, "x_ohm_per_km": 0.08, "r0_ohm_per_km": 0.824, "x0_ohm_per_km": 0.293}
_TRANSFORMER = {"sr_mva": 0.63, "ur_hv_kv": 20, "ur_lv_kv": 0.41, "uk_percent": 4, "pk_kw": 6.5}
_ZERO_SEQUENCE = {"vector_group": "Dyn5", "r0_r1": 1, "x0_x1": 0.95}

EXAMPLE = {
    "format": FORMAT,
    "name": "Example: replace its rows with your own",
    "network": {
        "buses": [{"id": "MV", "un_kv": 20}, {"id": "LV", "un_kv": 0.4}, {"id": "Workshop", "un_kv": 0.4}],
        "feeders": [{"id": "Grid", "bus": "MV", "ikss_max_ka": 10, "rx_max": 0.1, "x0_x1": 3, "r0_x0": 0.15}],
        "transformers": [{"id": "T1", "hv_bus": "MV", "lv_bus": "LV", **_TRANSFORMER, **_ZERO_SEQUENCE}],
        "lines": [{"id": "C1", "from_bus": "LV", "to_bus": "Workshop", "length_km": 0.08, **_CABLE}],
    },
    "sweep": {"faults": ["3ph", "1ph"]},
}


# What a first study needs.
_SHORT = ("buses", "feeders", "transformers", "lines", "switches", "generators", "motors", "devices", "scenarios")


def template_bytes(*, example: bool = True, short: bool = False) -> bytes:
    """An xlsx workbook with help and drop-downs, and an example that runs.

    It has every sheet and a small network; or, if `short`, the sheets of a first study and a plant with breakers.
    """
    document = {"format": FORMAT} if not example else _plant() if short else EXAMPLE
    return workbook_bytes(document, also=_SHORT if short else [name for name in layouts() if name not in RECORDS])


def _plant() -> dict[str, Any]:
    plant: dict[str, Any] = yaml.safe_load(EXAMPLES["plant"].path.read_bytes())
    return plant
