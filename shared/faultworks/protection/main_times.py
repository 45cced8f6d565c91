"""The time that the main protection takes, to hold against the `tk_s` that equipment states."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Ints
from faultworks.model import Study
from faultworks.protection.durations import Durations, Times, durations_in, equivalent_times, timed_items
from faultworks.protection.ends import Ends
from faultworks.protection.stages import Stages
from faultworks.protection.states import states
from faultworks.sparse.graph import matches


def main_durations(study: Study, scenario: str, span: tuple[int, int], part: tuple[int, int]) -> pa.Table:
    """Of some states of a scenario, as they pass between units."""
    stages, wanted = Stages(study.in_scenario(scenario)), timed_items(study, stated=True)
    found = (
        durations_in(Ends(state, stages), wanted, backup=False, part=part)
        for _, state in states(study, scenario, *span)
    )
    return _packed(Durations.joined(found), scenario)


def unbeaten_durations(table: pa.Table) -> pa.Table:
    names = pc.unique(table["scenario"]).to_pylist()
    parts = [_packed(_unpacked(table.filter(pc.equal(table["scenario"], name))), name) for name in names]
    return pa.concat_tables(parts) if parts else table


def main_times(study: Study, table: pa.Table, items: Ints) -> Times:
    """For each of `items`, over the faults in `table`."""
    faults = _unpacked(table)
    place, row = matches(items, faults.item)
    return equivalent_times(study, faults.take(row)._replace(item=place), len(items))


def _packed(faults: Durations, scenario: str) -> pa.Table:
    columns = faults.unbeaten()._asdict()
    columns["scenario"] = np.full(len(columns["item"]), scenario, object)
    return pa.table(
        {name: pa.array(own, pa.string() if own.dtype == object else None) for name, own in columns.items()}
    )


def _unpacked(table: pa.Table) -> Durations:
    return Durations._make(table[name].to_numpy() for name in Durations._fields)
