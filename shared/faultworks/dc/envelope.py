"""The table `dc_envelope`: the range of each bus's fault current over the states of the network."""

import numpy as np
import pyarrow as pa

from faultworks.arrays import Ints, result_table
from faultworks.dc.batches import batches, seconds
from faultworks.dc.curves import read_sums
from faultworks.dc.over_states import ByItem, numbers
from faultworks.dc.partials import solve
from faultworks.dc.sweep import swept_buses
from faultworks.model import Study
from faultworks.model.topics.dc_network_rules import BUSES

_KEYS, _COUNTS = ("case", "bus"), ("states", "unfed_states")


def currents_in_state(study: Study, state: str) -> pa.Table:
    """A row for each swept case and bus."""
    settings, buses, parts = study.settings["dc_sweep"], swept_buses(study), []
    for case in dict.fromkeys(settings["cases"]):
        solver = solve(study, case)
        for batch in batches(seconds(solver.installation, np.zeros(len(buses), int))):
            partials = solver.partials(buses[batch])
            present = partials.source >= 0
            shape = read_sums(partials.corrected, np.arange(len(present)), 1.0 * present, settings["tk_s"]).shape
            fed = present.any(axis=1)
            columns = {
                "bus": study[BUSES].ids[buses[batch]],
                "case": case,
                "state": state,
                "ip_ka": np.where(fed, shape.ip / 1e3, np.nan),
                "ik_ka": np.where(fed, shape.ik / 1e3, np.nan),
                "states": 1,
                "unfed_states": (~fed).astype(np.int64),
            }
            parts.append(result_table(columns))
    return pa.concat_tables(parts)


def keep_extremes(currents: pa.Table) -> pa.Table:
    rows = ByItem(currents, _KEYS)
    return rows.keeping(_extremes(currents, rows), _COUNTS)


def envelope_table(study: Study, currents: pa.Table) -> pa.Table:
    """States in which a bus is unfed are counted, and left out of its range."""
    rows = ByItem(currents, _KEYS)
    base, high, low = (currents.take(chosen) for chosen in (rows.in_base(), *_extremes(currents, rows)))
    buses, ever_fed = study[BUSES].take(study[BUSES].find(base["bus"].to_pylist())), ~np.isnan(numbers(high["ip_ka"]))
    columns = {
        "bus": base["bus"],
        "case": base["case"],
        "ip_base_ka": base["ip_ka"],
        "ip_high_ka": high["ip_ka"],
        "high_state": np.where(ever_fed, high["state"].to_numpy(), None),
        "ik_base_ka": base["ik_ka"],
        "ik_low_ka": low["ik_ka"],
        "low_state": np.where(ever_fed, low["state"].to_numpy(), None),
        **{column: rows.total(column) for column in _COUNTS},
        "name": buses["name"],
        "asset_id": buses["asset_id"],
    }
    return result_table(columns)


def _extremes(currents: pa.Table, rows: ByItem) -> tuple[Ints, Ints]:
    return rows.highest(numbers(currents["ip_ka"])), rows.highest(-numbers(currents["ik_ka"]))
