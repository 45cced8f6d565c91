"""Examines a table of a.c. conductors at the defaults and at the bad ends, and builds its result rows."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from faultworks.arrays import Bools, Floats, Ints, result_table
from faultworks.effects.assessment import Assessment
from faultworks.effects.bus_currents import BusCurrents
from faultworks.effects.columns import COLUMNS
from faultworks.effects.flexible.checks import assess_flexible
from faultworks.effects.loadings import Loadings, pair_loadings
from faultworks.effects.ranges import Range, corners, ranges
from faultworks.effects.rigid.checks import assess_rigid, suggest_span
from faultworks.effects.thermal import assess_bare
from faultworks.effects.verdicts import fails, join_words, judge
from faultworks.model.study import BASE, Study
from faultworks.model.table import Table
from faultworks.model.topics.sweep import FAULTS

ASSESSORS = {"rigid_busbars": assess_rigid, "flexible_spans": assess_flexible, "bare_conductors": assess_bare}

# Utilisations closer than this are equal but for rounding.
_SAME = 1e-6


def assess(
    study: Study, table: Table, loadings: Loadings, uncalculated: Bools, bad_ends: Collection[str] | None = None
) -> Assessment:
    found = Assessment(table, loadings, uncalculated, bad_ends)
    ASSESSORS[table.name](study, found)
    return found


def at_defaults(study: Study, table: Table, currents: BusCurrents) -> Assessment:
    return assess(study, table, *pair_loadings(table, currents.where(currents.at_defaults)))


def at_bad_ends(study: Study, table: Table, currents: BusCurrents, chosen: Sequence[Range]) -> Iterator[Assessment]:
    """A calculation of bounds at each corner of the chosen ranges, with all of these currents."""
    for corner in corners(table, chosen):
        yield assess(study, corner, *pair_loadings(corner, currents), [each.field for each in chosen])


def with_each_unsaid(currents: BusCurrents) -> Iterator[tuple[str, BusCurrents]]:
    for field in currents.unsaid_fields:
        yield field, currents.where(currents.unsaid == field)


def examine(study: Study, table: Table, currents: BusCurrents, failing_states: Ints) -> pa.Table:
    """The result rows. `failing_states` is by row, and counts for the conductors at a bus."""
    found = _with_bounds(study, table, currents)
    in_base = currents.state == BASE
    base = found if in_base.all() else _with_bounds(study, table, currents.where(in_base))
    if table.name == "rigid_busbars":
        suggest_span(study, found)
    if left_out := [fault for fault in FAULTS if len(currents.fault) and fault not in currents.fault]:
        found.note(table.given("bus"), f"Not tried: {' and '.join(left_out)} faults.")
    failing_states = np.where(table.given("bus"), failing_states, fails(found.checks))
    judged = judge(found.checks, found.doubtful, base.checks, failing_states)
    for name, own in (("verdict", found), ("base_verdict", base)):
        verdict = judge(own.checks, own.doubtful)["verdict"]
        judged[name] = np.where(own.uncalculated & (verdict != "fail"), "not_assessed", verdict)
    judged["depends_on"] = np.where(judged["verdict"] == "refer", judged["depends_on"], np.array(None))

    governs = [judged["check"] == check.name for check in found.checks]
    columns = {name: table[name] for name in ("id", "name", "asset_id", "bus")} | judged | found.values
    columns |= {
        "headroom": judged["rating"] - judged["duty"],
        "state": np.select(governs, [loadings.state for loadings in found.governing], np.array(None)),
        "fault": np.select(governs, [loadings.fault for loadings in found.governing], np.array(None)),
        "note": join_words(found.notes),
    }
    return result_table({column.name: columns[column.name] for column in COLUMNS[table.name]})


def _with_bounds(study: Study, table: Table, currents: BusCurrents) -> Assessment:
    """The assessment at the defaults, whose checks also have their bounds and what those depend on."""
    found = at_defaults(study, table, currents)
    trials = list(at_bad_ends(study, table, currents, ranges(study, table)))
    found.uncalculated = found.uncalculated | trials[0].uncalculated
    used = _greatest_use(trials)
    in_doubt = (used > 1) & ~np.array([check.utilisation > 1 for check in found.checks])  # by check and row
    depends_on = np.full(used.shape, None)
    if len(rows := np.flatnonzero(in_doubt.any(axis=0) & ~fails(found.checks))):
        depends_on[:, rows] = _causes(study, table.take(rows), currents, used[:, rows])
        unexplained = np.zeros(len(table), bool)
        unexplained[rows] = (in_doubt & ~depends_on.astype(bool)).any(axis=0)[rows]
        found.note(unexplained, "In a weaker or shorter fault the dropper may hold less, and the span may fail.")
    for index, check in enumerate(found.checks):
        # A rating that shrinks at the bad end is shown as a duty that grows, so that one rating stands for both.
        least_rating = np.nan if check.essential else np.fmin.reduce([each.checks[index].rating for each in trials])
        bound = used[index] * np.where(np.isnan(check.rating), least_rating, check.rating)
        found.checks[index] = replace(check, bound=bound, least_rating=least_rating, depends_on=depends_on[index])
    return found


def _greatest_use(trials: Iterable[Assessment]) -> Floats:
    """By check and row."""
    return np.asarray(np.fmax.reduce([[check.utilisation for check in trial.checks] for trial in trials]))


def _causes(study: Study, table: Table, currents: BusCurrents, at_bound: Floats) -> list[list[str | None]]:
    """By check and row, the fields to state: those that fail it alone, or else all that add to its duty."""
    defaults, every = currents.where(currents.at_defaults), ranges(study, table)
    plain = _greatest_use(at_bad_ends(study, table, defaults, []))
    alone: dict[str, Floats] = {}  # the use with only this field at its bad end
    before = plain
    for field, own in with_each_unsaid(currents):
        # Such rows include the bad ends before theirs, so a field counts only where it adds to those.
        used = _greatest_use(at_bad_ends(study, table, own, []))
        alone[field] = np.where(used <= before * (1 + _SAME), np.nan, used)
        before = np.fmax(before, used)
    for each in every:
        alone[f"{table.name}.{each.field}"] = _greatest_use(at_bad_ends(study, table, defaults, [each]))
    causes = []
    for check, bound in enumerate(at_bound):
        uses = np.array([used[check] for used in alone.values()]).reshape(len(alone), len(table))  # by field and row
        adds = (uses > plain[check] * (1 + _SAME)) | (np.isnan(plain[check]) & np.isfinite(uses))
        decides = adds & (uses > 1)
        named = np.where(decides.any(axis=0), decides, adds) & (bound > 1) & ~(plain[check] > 1)
        causes.append([", ".join(np.array(list(alone), object)[fields]) or None for fields in named.T])
    return causes
