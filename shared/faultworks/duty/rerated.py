"""Devices to which a scenario gives other ratings or times.

The states of such a scenario are judged apart, against its own values. Each check then shows the worse outcome.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Ints
from faultworks.duty.checks.table import IDLE
from faultworks.duty.verdicts import VERDICTS
from faultworks.model import Study


def rerating_scenarios(study: Study) -> list[str]:
    return [name for name, changes in study.scenarios.items() if "devices" in changes]


def rated_as_in(study: Study, scenario: str) -> Study:
    """The whole study, with the devices of one scenario."""
    if "devices" not in study.scenarios.get(scenario, {}):
        return study
    return replace(study, tables={**study.tables, "devices": study.in_scenario(scenario)["devices"]})


def rerated_devices(study: Study, scenario: str) -> Ints:
    """Those that the scenario changes, and those that they limit."""
    changed = study.scenarios[scenario]["devices"][0]
    return np.union1d(changed, np.flatnonzero(np.isin(study["devices"].link("limited_by"), changed)))


def with_rerated(checks: pa.Table, by_scenario: Mapping[str, pa.Table]) -> pa.Table:
    """`checks` has the states with the base's ratings, and `by_scenario` the same for some devices in the others."""
    others = [row | {"state": row["state"] or name} for name, own in by_scenario.items() for row in own.to_pylist()]
    concerned = pc.is_in(checks["device"], pa.array([row["device"] for row in others], pa.string()))
    rows = {(row["device"], row["check"]): row for row in checks.filter(concerned).to_pylist()}
    for row in others:
        key = row["device"], row["check"]
        first = rows.get(key, row | {"base_duty": None, "base_verdict": "not_assessed", "failing_states": 0})
        kept = {name: first[name] for name in ("base_duty", "base_verdict")}
        rows[key] = (
            min(first, row, key=_mildness) | kept | {"failing_states": first["failing_states"] + row["failing_states"]}
        )
    merged = pa.concat_tables(
        [checks.filter(pc.invert(concerned)), pa.Table.from_pylist([*rows.values()], checks.schema)]
    )
    return merged.take(pc.sort_indices(pc.index_in(merged["device"], pc.unique(checks["device"]))))


def _mildness(row: dict[str, Any]) -> tuple[bool, int, float]:
    """States in which a device carries nothing say nothing of it, unless the bad end of a range refers it there."""
    utilisation = np.inf if row["utilisation"] is None else row["utilisation"]
    silent = IDLE in (row["note"] or "") and row["verdict"] == "not_assessed"
    return silent, VERDICTS.index(row["verdict"]), -round(utilisation, 7)
