"""Pairs each conductor with every short circuit that it has to withstand, and finds the worst of them."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.effects.bus_currents import BusCurrents
from faultworks.model.table import Table

_OF_CURRENTS = ("source", "state", "fault", "ikss_ka", "ip_ka", "kappa", "ik_ka", "at_defaults")


@dataclass(frozen=True)
class Loadings:
    """One entry per conductor and short circuit, sorted by `row`.

    Every conductor has an entry: one with no known current has a single entry of NaN.
    """

    row: Ints
    source: Ints  # the row of the bus currents; -1 for a conductor's own current
    state: Texts
    fault: Texts
    ikss_ka: Floats
    ip_ka: Floats
    kappa: Floats
    ik_ka: Floats
    at_defaults: Bools

    def take(self, entries: Ints) -> "Loadings":
        return replace(self, **{field.name: getattr(self, field.name)[entries] for field in fields(self)})

    @property
    def starts(self) -> Ints:
        """The first entry of each conductor."""
        return np.flatnonzero(np.diff(self.row, prepend=-1))

    def worst(self, severity: Floats) -> Ints:
        """Each conductor's most severe entry: an unknown one before any other, and the first of equals."""
        # Single precision, so that rounding does not decide between faults that are equal in theory.
        rounded = np.where(np.isnan(severity), np.inf, np.minimum(severity, 1e38)).astype(np.float32)
        return np.lexsort((-rounded, self.row))[self.starts]

    def anywhere(self, condition: Bools) -> Bools:
        """For each conductor, whether the condition holds in any of its entries."""
        return np.logical_or.reduceat(condition, self.starts)

    def describe(self, entries: Ints) -> Texts:
        """Such as 'base, 3ph'; the fault alone for a row's own current."""
        state, fault = (pa.array(column[entries], pa.string()) for column in (self.state, self.fault))
        return np.asarray(pc.coalesce(pc.binary_join_element_wise(state, fault, ", "), fault), object)


def pair_loadings(table: Table, currents: BusCurrents) -> tuple[Loadings, Bools]:
    """The loadings of a table's rows, and the rows for which some fault's current could not be calculated."""
    bus = table.link("bus")
    uncalculated = table.given("bus") & (~np.isin(bus, currents.bus) | np.isin(bus, currents.bus[currents.unknown]))
    at_buses = _at_buses(bus, currents.where(currents.flows))
    rest = np.setdiff1d(np.arange(len(table)), at_buses["row"])
    ikss_ka, fault = table["ikss_ka"], np.where(table.given("bus"), np.array(None), table["fault"])
    # Where three phases can be faulted, two can. That current is √3/2 as large, and does not decay.
    three_phase, line_to_line_ka = np.flatnonzero(fault == "3ph"), np.sqrt(3) / 2 * ikss_ka
    parts = [
        at_buses,
        _own(table, rest, fault, ikss_ka, np.fmin(table["ik_ka"], ikss_ka)),
        _own(table, three_phase, np.full(len(table), "2ph", object), line_to_line_ka, line_to_line_ka),
    ]
    loadings = Loadings(**{name: np.concatenate([part[name] for part in parts]) for name in at_buses})
    return loadings.take(np.argsort(loadings.row, kind="stable")), uncalculated


def _at_buses(bus: Ints, currents: BusCurrents) -> dict[str, Any]:
    """Each conductor, given by its `bus`, with each current at that bus."""
    conductors = pa.table({"bus": bus, "row": np.arange(len(bus))})
    entries = pa.table({"bus": currents.bus, "entry": np.arange(len(currents.bus))})
    pairs = conductors.join(entries, "bus", join_type="inner", use_threads=False).sort_by("entry")
    entry = np.asarray(pairs["entry"])
    return {"row": np.asarray(pairs["row"])} | {name: getattr(currents, name)[entry] for name in _OF_CURRENTS}


def _own(table: Table, rows: Ints, fault: Texts, ikss_ka: Floats, ik_ka: Floats) -> dict[str, Any]:
    """The loadings of `rows`. The other arguments are for the whole table."""
    return {
        "row": rows,
        "source": np.full(len(rows), -1),
        "state": np.full(len(rows), None),
        "fault": fault[rows],
        "ikss_ka": ikss_ka[rows],
        "ip_ka": (table["kappa"] * np.sqrt(2) * ikss_ka)[rows],
        "kappa": table["kappa"][rows],
        "ik_ka": ik_ka[rows],
        "at_defaults": np.ones(len(rows), bool),
    }
