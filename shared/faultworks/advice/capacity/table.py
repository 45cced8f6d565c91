"""The table `connection_capacity`, from the least capacity of each bus over the states."""

import numpy as np
import pyarrow as pa

from faultworks.advice.columns import CAPACITY
from faultworks.arrays import coded, result_table
from faultworks.duty.governing import first_highest, ranked
from faultworks.model import Study
from faultworks.model.topics.connections import read_plants
from faultworks.model.topics.sweep import FAULTS

STATUSES = ("ok", "above_limit", "no_data", "unlimited", "unfed")
OK, ABOVE_LIMIT, NO_DATA, UNLIMITED, UNFED = range(len(STATUSES))

# A row for each plant, bus and state. The numbers are rows of the study's tables.
PARTS = pa.schema(
    [
        *((name, pa.int64()) for name in ("plant", "bus", "status", "limiting", "fault")),
        *((name, pa.float64()) for name in ("mva", "limit_ka")),
        *((name, pa.string()) for name in ("item", "state")),
    ]
)


def least_rows(parts: pa.Table) -> pa.Table:
    """For each plant and bus, the first row with the least capacity. One that is not known outweighs all others."""
    plant, bus, status, mva = (parts[name].to_numpy() for name in ("plant", "bus", "status", "mva"))
    rank = np.select([status == NO_DATA, status == UNLIMITED, status == UNFED], [1e12, -1e12, -2e12], -ranked(mva))
    group = np.unique(plant << 32 | bus, return_inverse=True)[1]
    return parts.take(first_highest(group, rank))


def capacity_table(study: Study, parts: pa.Table) -> pa.Table:
    own, buses = {name: parts[name].to_numpy() for name in parts.column_names}, study["buses"]
    known = own["status"] <= ABOVE_LIMIT

    def named(names: np.ndarray | tuple[str, ...], column: str) -> pa.Array:
        return coded([*names, None], np.where(known & (own[column] >= 0), own[column], len(names)))

    columns = {"id": coded([plant.id for plant in read_plants(study)], own["plant"]), "bus": buses.ids[own["bus"]]}
    columns |= {name: buses[name][own["bus"]] for name in ("name", "asset_id", "un_kv")}
    columns |= {
        "capacity_mva": np.where(known, own["mva"], np.nan),
        "limiting_bus": named(buses.ids, "limiting"),
        "limit_ka": np.where(known, own["limit_ka"], np.nan),
        "limited_by": np.where(known, own["item"], np.array(None)),
        "fault": named(FAULTS, "fault"),
        "state": np.where(own["status"] <= NO_DATA, own["state"], np.array(None)),
        "status": coded(STATUSES, own["status"]),
    }
    return result_table(columns).cast(CAPACITY)
