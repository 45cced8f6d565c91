"""CIM synchronous and asynchronous machines, and the power station units that they form."""

from collections import Counter
from typing import Any

import numpy as np

from faultworks.arrays import Bools, Floats, Texts
from faultworks.formats.foreign.cgmes.draft import Draft
from faultworks.formats.foreign.cgmes.injections import add_loads, held_voltage_pu, powers
from faultworks.formats.foreign.cgmes.rdf import CIM16, ID
from faultworks.formats.foreign.cgmes.topology import CONDUCTORS, SWITCHES, in_service
from faultworks.formats.foreign.cgmes.transformers import ordered_ends
from faultworks.formats.foreign.frames import Frame, either, positive, power_limit, text_array, text_where, where_known

_RATING = {"sr_mva": "ratedS", "ur_kv": "ratedU"}


def convert(grid: Draft) -> None:
    _synchronous(grid, grid.equipment("SynchronousMachine", 1))
    _asynchronous(grid, grid.equipment("AsynchronousMachine", 1))


def _synchronous(grid: Draft, rows: Frame) -> None:
    earthed = rows.flags("earthing", False)
    salient = rows.among("shortCircuitRotorType", "salientPole1", "salientPole2")
    typed = salient | rows.among("shortCircuitRotorType", "turboSeries1", "turboSeries2")
    xd_sat_pu = rows.numbers("satDirectSyncX")
    rows.ignore(rows.numbers("ikk") > 0, "ikk is left out: Ik follows from the λ curves")
    rows.ignore(rows.numbers("mu") > 0, "mu is left out: it follows from the fault current")
    columns = {"xdss_pu": "satDirectSubtransX", "cos_phi": "ratedPowerFactor", "pg_percent": "voltageRegulationRange"}
    grid.add_at_bus(
        "generators",
        rows,
        _RATING | columns,
        **{
            field: positive(rows.numbers(column))
            for field, column in (_RATING | {"xdss_pu": columns["xdss_pu"]}).items()
        },
        **_limits(grid, rows),
        r_ohm=positive(rows.numbers("r")),
        unit_transformer=_unit_transformers(grid, rows),
        xd_sat_pu=where_known(xd_sat_pu > 0.2, xd_sat_pu),
        rotor=text_where(typed, np.where(salient, "salient", "cylindrical")),
        ceiling_series=where_known(typed, 1.0 + rows.among("shortCircuitRotorType", "salientPole2", "turboSeries2")),
        earthed=text_where(rows.given("earthing"), earthed),
        rn_ohm=where_known(earthed, rows.numbers("earthingStarPointR")),
        xn_ohm=where_known(earthed, rows.numbers("earthingStarPointX")),
        **_other_sequences(rows, earthed),
        **powers(rows, -1),
        u_pu=held_voltage_pu(grid, rows),
    )


def _limits(grid: Draft, rows: Frame) -> dict[str, Any]:
    """Hints at a rating, where there is none."""
    unrated = ~(rows.numbers("ratedS") > 0)
    p_max_mw = power_limit(grid.model.follow(rows, "GeneratingUnit").numbers("maxOperatingP"))
    q_max_mvar = power_limit(rows.numbers("maxQ"), rows.numbers("minQ"))
    return {"p_max_mw": where_known(unrated, p_max_mw), "q_max_mvar": where_known(unrated, q_max_mvar)}


def _other_sequences(rows: Frame, earthed: Bools) -> dict[str, Any]:
    """CGMES 2.4.15 has x2, x0 and r0 in per unit and 3.0 in ohms, but models converted to 3.0 may keep the numbers."""
    base_ohm = rows.numbers("ratedU") ** 2 / rows.numbers("ratedS")
    x2, xdss_pu = positive(rows.numbers("x2")), rows.numbers("satDirectSubtransX")

    def near_xdss(x2_pu: Floats) -> Bools:
        return (x2_pu > xdss_pu / 2) & (x2_pu < xdss_pu * 2)

    cim16 = rows.flags(CIM16, False)
    unconverted = ~cim16 & ((x2 == xdss_pu) | (near_xdss(x2) & ~near_xdss(x2 / base_ohm)))
    rows.assume(unconverted, "x2, x0 and r0 are in per unit, as x2 suggests, though CGMES 3.0 asks for ohms")
    unit_pu = np.where(cim16 | unconverted, 1, 1 / base_ohm)
    rows.assume((x2 > 0) & (xdss_pu > 0) & ~near_xdss(x2 * unit_pu), "x2 is taken as given, though far from x''d")
    return {
        "x2_pu": x2 * unit_pu,
        "x0_pu": positive(rows.numbers("x0")) * unit_pu,
        "r0_ohm": where_known(earthed, rows.numbers("r0") * unit_pu * base_ohm),
    }


def _unit_transformers(grid: Draft, machines: Frame) -> Texts:
    """A unit is a marked two-winding transformer and the one machine on its low-voltage side."""
    model, topology = grid.model, grid.topology
    groups = topology.groups(SWITCHES + CONDUCTORS, closed_only=True)
    of_machine = [groups[node[ID]] for node in grid.ends(machines).nodes.records]
    live = grid.live(machines)
    running, standing = Counter(np.array(of_machine)[live].tolist()), Counter(of_machine)

    marked = model.frame("PowerTransformer")
    marked = marked.where(marked.flags("isPartOfGeneratorUnit", False) & in_service(marked))
    ends = ordered_ends(grid)
    low_sides = [ends[record[ID]][1] if len(ends[record[ID]]) == 2 else {} for record in marked.records]
    of_transformer = [groups.get(topology.node(model.target(end, "Terminal")).get(ID, "")) for end in low_sides]
    transformers = Counter(of_transformer)
    sole = {group: id_ for group, id_ in zip(of_transformer, marked.ids, strict=True) if transformers[group] == 1}

    units = [
        sole.get(group) if (running[group] if runs else standing[group]) == 1 else None
        for group, runs in zip(of_machine, live, strict=True)
    ]
    paired = set(units)
    marked.assume(
        np.array([id_ not in paired for id_ in marked.ids], dtype=bool),
        "Marked isPartOfGeneratorUnit, but not one two-winding transformer with one machine: each takes KT or KG",
    )
    return text_array(units)


def _asynchronous(grid: Draft, machines: Frame) -> None:
    driven = machines.flags("converterFedDrive", False)
    reversible = driven & machines.flags("reversible", False)
    generating = ~driven & machines.among("asynchronousMachineType", "generator")

    machines.assume(driven & ~reversible, "A converter-fed drive that is not reversible feeds no fault current")
    add_loads(grid, machines.where(driven))
    grid.add_at_bus("drives", machines.where(reversible), _RATING)

    rows = machines.where(generating)
    columns = _RATING | {"ilr_ir": "iaIrRatio"}
    pr_mw = positive(rows.numbers("ratedMechanicalPower"))
    grid.add_at_bus("asynchronous_generators", rows, columns, **_rotor(rows), **powers(rows, -1), pr_mw=pr_mw)

    rows = machines.where(~driven & ~generating)
    stated_mw = positive(rows.numbers("ratedMechanicalPower"))
    from_rating_mw = rows.numbers("ratedS") * rows.numbers("ratedPowerFactor") * rows.numbers("efficiency") / 100
    disagree = np.abs(from_rating_mw / stated_mw - 1) > 0.02
    rows.ignore(disagree, "ratedS is left out: it disagrees with ratedMechanicalPower, efficiency and ratedPowerFactor")
    columns = {
        "pr_mw": "ratedMechanicalPower",
        "ur_kv": "ratedU",
        "cos_phi": "ratedPowerFactor",
        "efficiency_percent": "efficiency",
        "ilr_ir": "iaIrRatio",
    }
    grid.add_at_bus("motors", rows, columns, **_rotor(rows), **powers(rows), pr_mw=either(stated_mw, from_rating_mw))


def _rotor(rows: Frame) -> dict[str, Any]:
    return {"pole_pairs": positive(rows.numbers("polePairNumber")), "rx": positive(rows.numbers("rxLockedRotorRatio"))}
