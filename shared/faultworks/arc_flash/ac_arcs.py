"""The arcs of `arc_flash`: on both sides, at the full and the reduced current, in the maximum and the minimum case."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from faultworks.arc_flash import ieee1584
from faultworks.arc_flash.ac_runs import Arcs, burnt, follow, in_network
from faultworks.arc_flash.arcs import SCHEMA, arc_table, keep_worst
from faultworks.arc_flash.between import between_cases
from faultworks.arc_flash.cautious import CautiousStages, line_sides
from faultworks.arc_flash.equipment import Workplaces, read_places
from faultworks.arc_flash.steps import ArcSpells
from faultworks.arrays import Ints
from faultworks.model import Study
from faultworks.model.estimates import with_estimates_at
from faultworks.model.slips import with_slips_undone
from faultworks.model.topics.arc_flash import AC
from faultworks.protection.clearing import UNFED
from faultworks.protection.plant import ProtectedNetwork


def stated_arcs(study: Study, rows: Ints) -> pa.Table:
    """For rows that give their own voltage and current. Where they give no time, nothing cuts the arc off."""
    places = read_places(study, rows)
    arcs = _arcs(places, rows, np.arange(len(rows)), np.full(len(rows), -1))
    bolted_ka, time_s = study[AC]["ikss_ka"][arcs.row], np.fmin(arcs.stated_s, np.inf)
    return keep_worst(arc_table(burnt(arcs, bolted_ka, time_s, ArcSpells.constant(bolted_ka, time_s))))


def network_arcs(network: Study, rows: Ints, state: str) -> pa.Table:
    """For rows with a bus, in one state."""
    places, plant = read_places(network, rows), ProtectedNetwork(network, "max", CautiousStages(network))
    place, incomer = line_sides(plant, places.table.link("bus"))
    arcs = _arcs(places, rows, np.append(np.arange(len(rows)), place), np.append(np.full(len(rows), -1), incomer))
    timed, found, runs = np.isnan(arcs.stated_s), [SCHEMA.empty_table()], {}
    for case, variant, moved in _variants(network, with_minimum=bool(timed.any())):
        stages = CautiousStages(variant) if moved else plant.stages
        own = plant if (case, variant) == ("max", network) else ProtectedNetwork(variant, case, stages)
        runs[case] = run = follow(own, arcs)
        table = arc_table(in_network(arcs, run) | {"state": state, "case": case, "at_bad_end": moved})
        # At a stated time, less current gives less energy.
        found.append(table.filter((run.clearing.status != UNFED) & (timed | (case == "max"))))
    if "min" in runs:
        found.append(between_cases(arcs, runs["max"], runs["min"], state))
    return keep_worst(pa.concat_tables(found))


def _variants(network: Study, *, with_minimum: bool) -> Iterator[tuple[str, Study, str | None]]:
    """Each case as it stands, and then with its estimates and likely slips at their bad ends, if it has any."""
    for case in ("max", "min") if with_minimum else ("max",):
        yield case, network, None
        estimated, estimates = with_estimates_at(network, case)
        meant, slips = with_slips_undone(estimated, case)
        if moved := ", ".join(dict.fromkeys([*estimates, *slips])):
            yield case, meant, moved


def _arcs(places: Workplaces, rows: Ints, place: Ints, incomer: Ints) -> Arcs:
    """For each side, given by `place` and `incomer`: an arc for each configuration and each of the two currents."""
    side, configuration = places.configurations_of(place)
    side, configuration, reduced = np.repeat(side, 2), np.repeat(configuration, 2), np.tile([False, True], len(side))
    place, incomer, table = place[side], incomer[side], places.table
    gear = places.gear(place, configuration)
    stated_s = np.where(reduced, table["reduced_time_s"][place], table["time_s"][place])
    # What trips a separated main breaker quickly does nothing for an arc on its incoming terminals.
    stated_s[(incomer >= 0) & table["main_separated"][place]] = np.nan
    factor = np.where(reduced, ieee1584.reduction(gear), 1)
    return Arcs(
        rows[place], table.link("bus")[place], incomer, reduced, factor, stated_s, table["max_time_s"][place], gear
    )
