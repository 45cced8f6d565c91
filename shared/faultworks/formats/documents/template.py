"""The workbook to start a study from."""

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


def template_bytes(*, example: bool = True) -> bytes:
    """An xlsx workbook with every sheet and column, their help and drop-downs, and a small network that runs."""
    return workbook_bytes(EXAMPLE if example else {"format": FORMAT}, every_sheet=True)
