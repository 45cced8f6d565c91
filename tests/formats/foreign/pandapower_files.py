"""Small networks in the forms that pandapower saves."""

import json
from pathlib import Path

CASES = Path(__file__).parent / "pandapower_cases"

GRID = {"bus": 0, "s_sc_max_mva": 1000.0, "rx_max": 0.0, "x0x_max": 1.0, "r0x0_max": 0.0}
LINE = {"from_bus": 0, "to_bus": 1, "length_km": 10.0, "r_ohm_per_km": 0.0, "x_ohm_per_km": 0.4}
TRAFO = {"hv_bus": 1, "lv_bus": 2, "sn_mva": 40.0, "vn_hv_kv": 110.0, "vn_lv_kv": 20.0}
TRAFO |= {"vk_percent": 10.0, "vkr_percent": 0.0}


def saved(name):
    return json.loads((CASES / f"{name}.json").read_text())


def frame(rows, orient="split"):
    columns = list(dict.fromkeys(key for row in rows for key in row))
    if orient == "split":
        data = [[row.get(key) for key in columns] for row in rows]
        content = {"columns": columns, "index": list(range(len(rows))), "data": data}
    else:
        content = {key: {str(index): row.get(key) for index, row in enumerate(rows)} for key in columns}
    return {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": json.dumps(content), "orient": orient}


def parts(version="3.5.6", orient="split", **tables):
    """A grid at bus 0, a 110 kV line to bus 1 and a transformer to bus 2 at 20 kV, with these tables laid over."""
    buses = [{"vn_kv": 110.0}, {"vn_kv": 110.0}, {"vn_kv": 20.0}]
    tables = {"bus": buses, "ext_grid": [GRID], "line": [LINE], "trafo": [TRAFO]} | tables
    return {name: frame(rows, orient) for name, rows in tables.items()} | {"version": version, "f_hz": 50.0}


def wrapped(content):
    return {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": content}


def net(**tables):
    return wrapped(parts(**tables))
