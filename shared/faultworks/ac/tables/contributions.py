"""The `contributions` table: the current that each terminal feeds into its bus during each fault."""

from functools import cached_property

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.shifts import Shifts
from faultworks.ac.circuit.switches import Switches
from faultworks.ac.currents.distribution import distributions
from faultworks.ac.currents.initial import (
    INDETERMINATE,
    NO_VECTOR_GROUP,
    NO_ZERO_SEQUENCE_DATA,
    STATUSES,
    InitialCurrents,
)
from faultworks.ac.currents.islands import Islands
from faultworks.ac.currents.probes import stacked, terminal_members
from faultworks.ac.formulas.phasors import NEGLIGIBLE, phase_values
from faultworks.ac.tables.faults import BusSweep, swept
from faultworks.arrays import Bools, Complexes, Ints, coded, result_table, texts
from faultworks.sparse.graph import matches


def contribution_table(sweep: BusSweep, scenario: str, *, everywhere: bool) -> pa.Table:
    """Faults in islands of grid-forming converters come last."""
    parts = [Contributions(sweep, scenario)] if not sweep.islands else []
    if islands := sweep.islands:
        if len(rest := np.delete(sweep.buses, islands.rows)):
            parts.append(Contributions(BusSweep(sweep.circuit, rest), scenario))
        parts.append(Contributions(BusSweep(islands.stiff, sweep.buses[islands.rows]), scenario, islands))
    return pa.concat_tables(part.everywhere() if everywhere else part.adjacent() for part in parts)


class Contributions:
    """An *outlet* is a terminal, or, numbered after them, one end of a closed switch."""

    def __init__(self, sweep: BusSweep, scenario: str, islands: Islands | None = None) -> None:
        """With `islands`, the sweep is of their stiff circuit."""
        self._islands = islands
        self._sweep, self._scenario, self._circuit = sweep, scenario, sweep.circuit
        topology, table = sweep.circuit.topology, sweep.circuit.study["switches"]
        self._switches = Switches(topology)
        self._switch = np.repeat(topology.closed_switches, 2)
        self._end = np.column_stack([table.link("from_bus"), table.link("to_bus")])[topology.closed_switches].ravel()
        self._terminals = len(topology.connected)
        self._bus = np.append(topology.terminal_bus, self._end)
        self._node = np.append(topology.terminal_node, topology.bus_node[self._end])
        self._in_loop = np.append(np.zeros(self._terminals, bool), self._switches.in_loop[self._switch])
        tables = topology.terminal_table.copy()
        if islands:
            tables[islands.stiff_terminals] = "converters"
        self._labels = {
            "element_table": texts(np.append(tables, np.full(len(self._end), "switches", object))),
            "element": texts(np.append(topology.terminal_column("id"), table.ids[self._switch])),
            "asset_id": texts(np.append(topology.terminal_column("asset_id"), table["asset_id"][self._switch])),
        }

    def adjacent(self) -> pa.Table:
        """The outlets at the faulted bus, and at the buses that closed switches join to it."""
        sweep, outlets = self._sweep, self._outlets(self._circuit.topology.connected)
        where, outlet = matches(sweep.probes.node, self._node[outlets])
        outlet = outlets[outlet]
        plain, of_switch = np.flatnonzero(outlet < self._terminals), np.flatnonzero(outlet >= self._terminals)
        end = outlet[of_switch] - self._terminals
        whole, sign, members = self._switches.inflow(self._switch[end], self._end[end], sweep.buses[where[of_switch]])
        probes = stacked(
            sweep.probes.take(where[plain]).measuring(False, terminal_members(self._circuit, outlet[plain])),
            sweep.probes.take(where[of_switch]).measuring(whole, members),
        )
        currents, order = InitialCurrents(self._circuit, probes), np.argsort(np.append(plain, of_switch))
        signs = np.append(np.ones(len(plain)), sign)
        return pa.concat_tables(
            self._table(fault, where, outlet, (currents.of(fault).components * signs)[:, order], np.True_)
            for fault in swept(self._circuit.study, "faults")
        )

    def everywhere(self) -> pa.Table:
        """The outlets of all equipment in service."""
        circuit, sweep, topology = self._circuit, self._sweep, self._circuit.topology
        outlets = self._outlets(topology.terminal_column("in_service"))
        tables = []
        for fault in swept(circuit.study, "faults"):
            for block in distributions(circuit, sweep.probes, fault):
                faults = np.arange(len(sweep.buses))[block.faults]
                through = self._through_switches(block.fed, block.current, sweep.buses[faults])
                components = np.concatenate([block.fed, through], axis=1)[:, outlets].transpose(0, 2, 1).reshape(3, -1)
                where, outlet = np.repeat(faults, len(outlets)), np.tile(outlets, len(faults))
                nodes, faulted = self._node[outlet], sweep.probes.node[where]
                components *= self._shifts.rotation(nodes, faulted) * circuit.ka_per_unit[nodes]
                tables.append(self._table(fault, where, outlet, components, self._shifts.known(nodes, faulted)))
        return pa.concat_tables(tables)

    @cached_property
    def _shifts(self) -> Shifts:
        return Shifts(self._circuit)

    def _outlets(self, terminals: Bools) -> Ints:
        return np.flatnonzero(np.append(terminals, np.ones(len(self._end), bool)))

    def _through_switches(self, fed: Complexes, current: Complexes, faulted: Ints) -> Complexes:
        _, sign, members = self._switches.inflow(self._switch, self._end, self._end)
        whole = self._switches.takes_fault(self._switch[:, None], faulted)
        return np.stack([sign[:, None] * (whole * i + members @ f) for i, f in zip(current, fed, strict=True)])

    def _table(self, fault: str, where: Ints, outlet: Ints, components: Complexes, known: Bools | np.bool_) -> pa.Table:
        sweep, ids, ka = self._sweep, self._circuit.study["buses"].ids, self._circuit.ka_per_unit
        initial = sweep.currents.initial.of(fault)
        status = np.where(self._in_loop[outlet], INDETERMINATE, initial.status[where])
        if self._islands:
            fraction = self._islands.scale(fault)[where]
            status = np.where(np.isnan(fraction) & (status != NO_ZERO_SEQUENCE_DATA), INDETERMINATE, status)
            components = components * fraction
        components = np.where((status == INDETERMINATE) | (status == NO_ZERO_SEQUENCE_DATA), np.nan, components)
        scale = initial.ikss_ka[where] * ka[self._node[outlet]] / ka[sweep.probes.node[where]]
        scale = scale * fraction if self._islands else scale
        sizes, angles = phase_values(fault, components, scale, np.broadcast_to(known, len(outlet)))
        status[np.isnan(sizes[0]) & ~np.isnan(components[0])] = NO_VECTOR_GROUP
        earth = 3 * np.abs(components[2])
        return result_table(
            {
                "scenario": self._scenario,
                "bus": coded(ids, sweep.buses[where]),
                "fault": fault,
                "case": self._circuit.case,
                "element_table": self._labels["element_table"].take(outlet),
                "element": self._labels["element"].take(outlet),
                "terminal": coded(ids, self._bus[outlet]),
                "status": coded(STATUSES, status),
                "ikss_ka": sizes.max(axis=0),
                **{f"i_l{phase}_ka": size for phase, size in enumerate(sizes, 1)},
                "iearth_ka": np.where(earth <= NEGLIGIBLE * scale, 0, earth),
                **{f"angle_l{phase}_deg": angle for phase, angle in enumerate(angles, 1)},
                "asset_id": self._labels["asset_id"].take(outlet),
            }
        )
