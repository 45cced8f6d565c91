"""Reads the table of currents at buses that the first stage hands to the checks of conductors.

It has a row for each bus, state and fault at the defaults. Further rows hold the currents at the bad end of something
that the study left unsaid, and name that field in `unsaid`.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.model.study import Study
from faultworks.model.table import Table

_TEXTS, _NUMBERS = ("state", "fault", "unsaid"), ("ikss_ka", "ip_ka", "kappa", "ik_ka")
_NO_CURRENT = ("unfed", "no_earth_path")


@dataclass(frozen=True)
class BusCurrents:
    source: Ints  # the row of the table
    bus: Ints  # the row of the study's buses
    state: Texts
    fault: Texts
    unsaid: Texts
    ikss_ka: Floats
    ip_ka: Floats
    kappa: Floats
    ik_ka: Floats
    flows: Bools
    unknown: Bools  # not calculated, and no other row bounds it

    def where(self, rows: Bools) -> "BusCurrents":
        return replace(self, **{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    def at(self, conductors: Table) -> "BusCurrents":
        return self.where(np.isin(self.bus, conductors.link("bus")))

    @property
    def at_defaults(self) -> Bools:
        return ~self.unsaid.astype(bool)

    @property
    def unsaid_fields(self) -> list[str]:
        return list(dict.fromkeys(self.unsaid[~self.at_defaults]))


def read_bus_currents(study: Study, table: pa.Table | None) -> BusCurrents:
    def column(name: str, kind: pa.DataType) -> pa.ChunkedArray:
        if table is None or name not in table.column_names:
            return pa.chunked_array([pa.nulls(0 if table is None else len(table), kind)])
        return table[name].cast(kind)

    texts = {name: np.asarray(column(name, pa.string()), object) for name in _TEXTS}
    numbers = {name: np.asarray(column(name, pa.float64()), float) for name in _NUMBERS}
    bus = study["buses"].find(np.asarray(column("bus", pa.string()), object))
    status = np.asarray(column("status", pa.string()), object)
    known = np.isfinite(list(numbers.values())).all(axis=0)

    # An earth fault without zero-sequence data has no current at the defaults, but may have one at the bad end.
    same_fault = pc.binary_join_element_wise(*(column(name, pa.string()) for name in ("bus", "state", "fault")), "\0")
    bounded = np.asarray(pc.is_in(same_fault, same_fault.filter(known & texts["unsaid"].astype(bool)).combine_chunks()))
    unknown = ~known & ~np.isin(status, _NO_CURRENT) & ~(bounded & (status == "no_zero_sequence_data"))
    flows = known & (status != "unfed") & (numbers["ikss_ka"] > 0)
    return BusCurrents(source=np.arange(len(bus)), bus=bus, flows=flows, unknown=unknown, **texts, **numbers)
