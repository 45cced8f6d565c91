"""The benchmark network as a study: pandapower's PEGASE case, with the machine data that peers.py assumes.

The case has no data for earth faults or minimum currents either. These are assumed:

- lines: Z0 = 3 Z1, no capacitance to earth, 80 °C at the end of a fault;
- transformers: YNyn0, solidly earthed, Z0 = Z1;
- generators, which stand for whole power stations on the grid's buses: solidly earthed, x0 = 0.1;
- the external grid: Z0 = Z1, and 8,000 MVA at its weakest.
"""

import json
from pathlib import Path
from typing import Any

from faultworks.formats.foreign import pandapower

_TIES = 3
_TIE = {"length_km": 100, "r_ohm_per_km": 0.03, "x_ohm_per_km": 0.3}


def study_document(pandapower_file: Path) -> dict[str, Any]:
    document: dict[str, Any] = pandapower.read(json.loads(pandapower_file.read_bytes())).document
    network = document["network"]
    for line in network["lines"]:
        _complete(line)
    for transformer in network["transformers"]:
        transformer.update(vector_group="YNyn0", r0_r1=1, x0_x1=1)
    for generator in network["generators"]:
        generator.update(earthed=True, x0_pu=0.1)
    for feeder in network["feeders"]:
        feeder.update(x0_x1=1, sk_min_mva=8000)
    return document


def _complete(line: dict[str, Any]) -> dict[str, Any]:
    line.update(r0_ohm_per_km=3 * line["r_ohm_per_km"], x0_ohm_per_km=3 * line["x_ohm_per_km"], end_temperature_c=80)
    return line


def joined(document: dict[str, Any], copies: int) -> dict[str, Any]:
    """A chain of copies, each tied to the next by three 100 km lines. Ids after the first copy's end in /2, /3, ..."""
    network = document["network"]
    tables = {
        name: [_copy(row, copy) for copy in range(copies) for row in rows]
        for name, rows in network.items()
        if isinstance(rows, list)
    }
    grid = [bus["id"] for bus in network["buses"] if bus["un_kv"] == 380]
    tables["lines"] += [
        _complete({"id": f"tie {_id(bus, copy)}", "from_bus": _id(bus, copy - 1), "to_bus": _id(bus, copy)} | _TIE)
        for copy in range(1, copies)
        for bus in grid[:: len(grid) // _TIES][:_TIES]
    ]
    return document | {"network": network | tables}


def _id(original: str, copy: int) -> str:
    return f"{original}/{copy + 1}" if copy else original


def _copy(row: dict[str, Any], copy: int) -> dict[str, Any]:
    return {key: _id(value, copy) if key == "id" or key.endswith("bus") else value for key, value in row.items()}
