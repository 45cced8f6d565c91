"""The arcs of `arc_flash`: on both sides, at the full and the reduced current, in the maximum and the minimum case."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from faultworks.arc_flash import ieee1584
from faultworks.arc_flash.ac_runs import Arcs, Faults, burnt, in_network, openings
from faultworks.arc_flash.arcs import SCHEMA, arc_table, keep_worst
from faultworks.arc_flash.between import between_cases
from faultworks.arc_flash.cautious import ArcNetwork, CautiousStages
from faultworks.arc_flash.equipment import Workplaces, read_places
from faultworks.arc_flash.line_sides import LineSides, line_sides
from faultworks.arc_flash.overloaded import OPENINGS, distinct
from faultworks.arc_flash.steps import ArcSpells
from faultworks.arc_flash.stopped import as_bounds, with_generators_stopped
from faultworks.arrays import Ints
from faultworks.model import Study
from faultworks.model.estimates import with_estimates_at
from faultworks.model.slips import with_slips_undone
from faultworks.model.topics.arc_flash import AC, timed_by_protection
from faultworks.protection.clearing import UNFED


def stated_arcs(study: Study, rows: Ints) -> pa.Table:
    """For rows that give their own voltage and current. Where they give no time, nothing cuts the arc off."""
    places = read_places(study, rows)
    arcs = _arcs(places, rows, np.full(len(rows), -1), LineSides(rows[:0], rows[:0], np.zeros(0, object)))
    bolted_ka, time_s = study[AC]["ikss_ka"][arcs.row], np.fmin(arcs.stated_s, np.inf)
    return keep_worst(arc_table(burnt(arcs, bolted_ka, time_s, ArcSpells.constant(bolted_ka, time_s))))


def network_arcs(network: Study, rows: Ints, state: str, earlier: pa.Table) -> tuple[pa.Table, pa.Table]:
    """For rows with a bus: the worst of the `earlier` arcs and those in this state; and the `OPENINGS` in this one."""
    arcs, opened = _as_it_runs(network, rows, state, earlier)
    found = keep_worst(pa.concat_tables([earlier, arcs]))
    timed = rows[timed_by_protection(network[AC])[rows]]
    for stopped, variant in with_generators_stopped(network) if len(timed) else ():
        arcs, more = _as_it_runs(variant, timed, state, found)
        found = keep_worst(pa.concat_tables([found, as_bounds(arcs, stopped)]))
        opened = distinct(pa.concat_tables([opened, more]))
    return found, opened


def _as_it_runs(network: Study, rows: Ints, state: str, earlier: pa.Table) -> tuple[pa.Table, pa.Table]:
    """The same with just the generators that are in service."""
    places, plant = read_places(network, rows), ArcNetwork(network, "max", CautiousStages(network))
    bus = places.table.link("bus")
    arcs = _arcs(places, rows, plant.wiring.terminals + bus, line_sides(plant, bus))
    timed, found, runs = np.isnan(arcs.stated_s), [SCHEMA.empty_table()], {}
    opened = []
    for case, variant, moved in _variants(network, with_minimum=bool(timed.any())):
        stages = CautiousStages(variant) if moved else plant.stages
        own = plant if (case, variant) == ("max", network) else ArcNetwork(variant, case, stages)
        runs[case] = run = Faults(own, arcs).follow_all()
        table = arc_table(in_network(arcs, run) | {"state": state, "case": case, "at_bad_end": moved})
        # At a stated time, less current gives less energy.
        found.append(table.filter((run.clearing.status != UNFED) & (timed | (case == "max"))))
        opened.append(openings(arcs, run))
    if "min" in runs:
        found.append(between := between_cases(runs["max"], runs["min"], state, earlier))
        opened.append(between.select(["row", "line_side", "cleared_by"]).rename_columns(OPENINGS.names).drop_null())
    return keep_worst(pa.concat_tables(found)), distinct(pa.concat_tables(opened))


def _variants(network: Study, *, with_minimum: bool) -> Iterator[tuple[str, Study, str | None]]:
    """Each case as it stands, and then with its estimates and likely slips at their bad ends, if it has any."""
    for case in ("max", "min") if with_minimum else ("max",):
        yield case, network, None
        estimated, estimates = with_estimates_at(network, case)
        meant, slips = with_slips_undone(estimated, case)
        if moved := ", ".join(dict.fromkeys([*estimates, *slips])):
            yield case, meant, moved


def _arcs(places: Workplaces, rows: Ints, busbar: Ints, others: LineSides) -> Arcs:
    """On each row's `busbar` point and each of the `others`: an arc for each configuration and each current."""
    own = LineSides(np.arange(len(rows)), busbar, np.full(len(rows), None))
    place, point, incomer = (np.append(*pair) for pair in zip(own, others, strict=True))
    side, configuration = places.configurations_of(place)
    side, configuration, reduced = np.repeat(side, 2), np.repeat(configuration, 2), np.tile([False, True], len(side))
    place, line_side, table = place[side], side >= len(rows), places.table
    gear = places.gear(place, configuration)
    stated_s = np.where(reduced, table["reduced_time_s"][place], table["time_s"][place])
    # What trips a separated main breaker quickly does nothing for an arc on its incoming terminals.
    stated_s[line_side & table["main_separated"][place]] = np.nan
    factor = np.where(reduced, ieee1584.reduction(gear), 1)
    limit_s = table["max_time_s"][place]
    return Arcs(rows[place], point[side], line_side, incomer[side], reduced, factor, stated_s, limit_s, gear)
