"""Conductors to vary in tests, and ways to run them."""

import pyarrow as pa

from faultworks.model import build_study
from faultworks.study import gather, plan, run_unit
from tests.support import cases

# ip is 40 kA.
CURRENT = {"ikss_ka": 40 / (1.6 * 2**0.5), "kappa": 1.6}
ROUND = CURRENT | {"support": "simply_supported", "span_m": 1.0, "phase_spacing_m": 0.2, "tk_s": 0.2}
ROUND |= {"material": "E-Cu F30", "shape": "round", "diameter_mm": 20}
BAR = ROUND | {"shape": "rectangle", "diameter_mm": None, "bar_height_mm": 60, "bar_thickness_mm": 10}
STACK = BAR | {"subconductors": 2, "sub_spacing_mm": 20}
PROFILE = BAR | {"shape": "profile", "bar_height_mm": 80, "bar_thickness_mm": 40, "area_mm2": 800}
PROFILE |= {"section_modulus_cm3": 5.0, "second_moment_cm4": 13.0}


def example(case, row_id):
    """One row of a reference case, without its id."""
    (table,) = (rows for rows in cases.document(case).values() if isinstance(rows, list))
    return next(row for row in table if row["id"] == row_id) | {"id": None}


TUBE = example("busbars-rigid", "ex3-tube-simplified-no-dead-load")
SLACK = example("busbars-flexible", "ex4-slack-cold")
STRAINED = example("busbars-flexible", "ex5-strained-cold-close-bundle")


def numbered(rows):
    return [row | {"id": str(number)} for number, row in enumerate(rows)]


def check_all(table, rows, **study):
    return cases.rows(cases.run(study | {table: numbered(rows)}), table)


def rigid(row, **changes):
    return check_all("rigid_busbars", [row | changes])[0]


def flexible(row, **changes):
    return check_all("flexible_spans", [row | changes])[0]


def fault(kind, ikss_ka, state="base", kappa=1.6, status="ok", bus="B", unsaid=None):
    """A row of the currents that the first stage hands to the checks."""
    ip_ka = None if ikss_ka is None else kappa * 2**0.5 * ikss_ka
    currents = {"ikss_ka": ikss_ka, "ip_ka": ip_ka, "kappa": kappa, "ik_ka": ikss_ka}
    return {"bus": bus, "state": state, "fault": kind, "status": status, "unsaid": unsaid} | currents


def at_buses(table, rows):
    """A study with rows at the buses B and C, or with their own current where `bus` is None."""
    at_bus = {"bus": "B", "ikss_ka": None, "kappa": None}
    rows = [row if row.get("bus", "B") is None else row | at_bus | {"bus": row.get("bus", "B")} for row in rows]
    network = {"buses": [{"id": "B", "un_kv": 10}, {"id": "C", "un_kv": 10}]}
    return build_study({"format": "faultworks-study/1", "network": network, table: numbered(rows)})


def check_against(table, rows, faults):
    """Runs the checks alone, against these currents."""
    study, inputs = at_buses(table, rows), {"_bus_currents": pa.Table.from_pylist(faults)}
    return cases.rows(gather(run_unit(study, unit, inputs) for unit in plan(study) if unit.kind == "busbars"), table)
