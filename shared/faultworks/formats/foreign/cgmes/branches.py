"""CIM switches, lines and series impedances."""

from typing import Any

import numpy as np

from faultworks.arrays import Bools, Complexes
from faultworks.formats.foreign.cgmes.couplings import Couplings
from faultworks.formats.foreign.cgmes.draft import Draft
from faultworks.formats.foreign.cgmes.topology import SWITCHES, closed, in_service
from faultworks.formats.foreign.frames import Frame, nonzero, positive, where_known
from faultworks.formats.foreign.impedances import level_link, series_impedance


def convert(grid: Draft) -> None:
    for name in SWITCHES:
        rows = _earthing_switches(grid) if name == "GroundDisconnector" else grid.equipment(name, 2)
        rows = _between_two_buses(grid, rows)
        _add_switches(grid, rows, closed(rows))
    _lines(grid, _between_two_buses(grid, grid.equipment("ACLineSegment", 2)))
    _series_compensators(grid, _between_two_buses(grid, grid.equipment("SeriesCompensator", 2)))
    _equivalent_branches(grid, _between_two_buses(grid, grid.equipment("EquivalentBranch", 2)))


def impedance(rows: Frame, r: str, x: str) -> Complexes:
    return rows.numbers(r, 0) + 1j * rows.numbers(x)


def _earthing_switches(grid: Draft) -> Frame:
    rows = grid.equipment("GroundDisconnector")
    whole = grid.terminal_counts(rows) == 2
    rows.ignore(~whole, "Left out, as is every earth put on for work")
    return rows.where(whole)


def _between_two_buses(grid: Draft, rows: Frame) -> Frame:
    loop: Bools = grid.ends(rows, 0).bus == grid.ends(rows, 1).bus
    rows.ignore(loop, "Left out, having both ends at one bus")
    return rows.where(~loop)


def _buses(grid: Draft, rows: Frame) -> dict[str, Any]:
    return {"from_bus": grid.ends(rows, 0).bus, "to_bus": grid.ends(rows, 1).bus}


def _connected(grid: Draft, rows: Frame) -> Bools:
    return grid.ends(rows, 0).connected & grid.ends(rows, 1).connected


def _add_switches(grid: Draft, rows: Frame, conducting: Bools | bool = True) -> None:
    grid.add("switches", rows, {}, **_buses(grid, rows), closed=_connected(grid, rows) & conducting)


def _without_links(grid: Draft, rows: Frame, z_ohm: Complexes) -> Frame:
    link: Bools = z_ohm == 0
    rows.assume(link, "Having no impedance, it is a closed switch")
    _add_switches(grid, rows.where(link))
    return rows.where(~link)


def _lines(grid: Draft, rows: Frame) -> None:
    rows = _without_links(grid, rows, impedance(rows, "r", "x"))
    measured = rows.numbers("length") > 0
    rows.assume(~measured, "Having no length, it is 1 km long, with its whole impedance")
    km = np.where(measured, rows.numbers("length"), 1)
    z0_ohm = impedance(rows, "r0", "x0")
    couplings = Couplings(grid, rows, nonzero(z0_ohm))
    rows.ignore(z0_ohm == 0, "An r0 and x0 of 0 count as not given")
    rows.ignore(couplings.withheld, "Its MutualCoupling cannot be used, so earth faults that need it stay empty")
    rows.ignore(nonzero(rows.numbers("gch")) | nonzero(rows.numbers("g0ch")), "gch and g0ch are left out")
    known = nonzero(z0_ohm) & ~couplings.withheld
    nf_per_siemens = 1e9 / (2 * np.pi * grid.frequency_hz)
    end_c = rows.numbers("shortCircuitEndTemperature")
    grid.add(
        "lines",
        rows,
        {"r_ohm_per_km": "r", "x_ohm_per_km": "x", "end_temperature_c": "shortCircuitEndTemperature"},
        **_buses(grid, rows),
        length_km=km,
        length_known=measured,
        r_ohm_per_km=rows.numbers("r") / km,
        x_ohm_per_km=rows.numbers("x") / km,
        r0_ohm_per_km=where_known(known, z0_ohm.real / km),
        x0_ohm_per_km=where_known(known, z0_ohm.imag / km),
        c_nf_per_km=rows.numbers("bch") * nf_per_siemens / km,
        c0_nf_per_km=positive(rows.numbers("b0ch")) * nf_per_siemens / km,
        end_temperature_c=where_known(end_c >= 20, end_c),
        from_closed=grid.ends(rows, 0).connected,
        to_closed=grid.ends(rows, 1).connected,
    )
    couplings.convert()


def _add_reactors(grid: Draft, rows: Frame, z_ohm: Complexes, z0_ohm: Complexes) -> None:
    live = in_service(rows) & _connected(grid, rows)
    values = _buses(grid, rows) | series_impedance(z_ohm, z0_ohm)
    grid.add("reactors", rows, {"r_ohm": "r", "x_ohm": "x"}, **values, in_service=live)


def _series_compensators(grid: Draft, rows: Frame) -> None:
    bypassed = (rows.numbers("x") < 0) & rows.flags("varistorPresent", False)
    rows.assume(
        bypassed, "A series capacitor with a varistor is bypassed, as in IEC 60909, and so in the load flow too"
    )
    _add_switches(grid, rows.where(bypassed))
    rows = rows.where(~bypassed)
    rows = _without_links(grid, rows, impedance(rows, "r", "x"))
    _add_reactors(grid, rows, impedance(rows, "r", "x"), impedance(rows, "r0", "x0"))


def _short_circuit_impedance(rows: Frame, direction: str) -> Complexes:
    stated = impedance(rows, f"positiveR{direction}", f"positiveX{direction}")
    return np.where(nonzero(stated), stated, impedance(rows, *(("r", "x") if direction == "12" else ("r21", "x21"))))


def _differ(forward: Complexes, backward: Complexes) -> Bools:
    return nonzero(backward) & ~np.isclose(forward, backward, rtol=1e-6, atol=0)


def _equivalent_branches(grid: Draft, rows: Frame) -> None:
    rows = _without_links(grid, rows, _short_circuit_impedance(rows, "12"))
    z_ohm, z0_ohm = _short_circuit_impedance(rows, "12"), impedance(rows, "zeroR12", "zeroX12")
    live = in_service(rows) & _connected(grid, rows)
    message = "differs with the direction, which no passive branch does; give both directions one impedance"
    rows.refuse(live & _differ(z_ohm, _short_circuit_impedance(rows, "21")), "x21", message)
    rows.ignore(_differ(z_ohm, impedance(rows, "negativeR12", "negativeX12")), "Z2 is taken to be Z1")
    directed = _differ(z0_ohm, impedance(rows, "zeroR21", "zeroX21"))
    rows.ignore(directed, "A zero sequence that differs with the direction is unknown to the study")
    z0_ohm = np.where(directed, 0, z0_ohm)

    steps = nonzero(grid.ends(rows, 0).un_kv - grid.ends(rows, 1).un_kv)
    _add_reactors(grid, rows.where(~steps), z_ohm[~steps], z0_ohm[~steps])
    links = rows.where(steps)
    base_kv = grid.model.follow(links, "BaseVoltage").numbers("nominalVoltage")
    links.refuse(~(base_kv > 0), "BaseVoltage", "is required between two voltage levels, to say where its ohms apply")
    start, end = ((at.bus, at.un_kv) for at in (grid.ends(links, 0), grid.ends(links, 1)))
    values = level_link(links, start, end, z_ohm[steps] / base_kv**2, z0_ohm[steps] / base_kv**2)
    grid.add("transformers", links, {"uk_percent": "x", "urr_percent": "r"}, **values, in_service=live[steps])
