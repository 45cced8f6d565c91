"""CIM mutual couplings between line segments."""

from typing import Any

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.formats.foreign.cgmes.draft import Draft
from faultworks.formats.foreign.cgmes.rdf import ID, label
from faultworks.formats.foreign.frames import Frame, nonzero

# For each of the two lines: its terminal, the distances to the ends of the stretch, and the study's prefix.
_SIDES = (("First_Terminal", "distance11", "distance12", ""), ("Second_Terminal", "distance21", "distance22", "other_"))
# A distance may overshoot its line's length by rounding.
_OVERSHOOT = 1.01


class Couplings:
    """A coupling needs two lines with a zero sequence, and values that fit them. Else the lines at it are `withheld`.

    Their zero sequence then counts as unknown, so that no earth fault is calculated as if they were not coupled. The
    other faults need no coupling, so a bad one never refuses the model.
    """

    def __init__(self, grid: Draft, lines: Frame, with_zero_sequence: Bools) -> None:
        label(grid.model.classes.get("MutualCoupling", ()))
        rows = grid.model.frame("MutualCoupling")
        self._grid, self._rows = grid, rows.where(nonzero(rows.numbers("r0")) | nonzero(rows.numbers("x0")))
        ends = [
            {grid.model.target(record, terminal).get("ConductingEquipment") for terminal, *_ in _SIDES}
            for record in self._rows.records
        ]
        fit = {record[ID] for record in lines.where(with_zero_sequence).records}
        self._joins_lines = np.array([len(pair) == 2 and pair <= fit for pair in ends], bool)
        self._values, possible = self._fields(self._rows.where(self._joins_lines))
        sound = self._joins_lines.copy()
        sound[self._joins_lines] = possible
        fit -= set().union(*(pair for pair, is_sound in zip(ends, sound, strict=True) if not is_sound))
        while unfit := fit & set().union(*(pair for pair in ends if not pair <= fit)):
            fit -= unfit
        self._usable = np.array([pair <= fit for pair in ends], bool)
        self.withheld: Bools = with_zero_sequence & np.array([record[ID] not in fit for record in lines.records], bool)

    def convert(self) -> None:
        """After the lines."""
        self._rows.ignore(~self._usable, "Left out, as it does not join two lines whose zero sequence is known")
        rows = self._rows.where(self._usable)
        rows.ignore(nonzero(rows.numbers("b0ch")) | nonzero(rows.numbers("g0ch")), "b0ch and g0ch are left out")
        values = {field: column[self._usable[self._joins_lines]] for field, column in self._values.items()}
        self._grid.add("mutual_couplings", rows, {"r0_ohm_per_km": "r0", "x0_ohm_per_km": "x0"}, **values)

    def _fields(self, rows: Frame) -> tuple[dict[str, Any], Bools]:
        """Those of the study, and which couplings are possible."""
        z_ohm = rows.numbers("r0", 0) + 1j * rows.numbers("x0", 0)
        # Some programs write a coupling of lines that run against each other with a negative sign.
        opposed = np.where(z_ohm.imag == 0, z_ohm.real, z_ohm.imag) < 0
        z_ohm = np.where(opposed, -z_ohm, z_ohm)
        values: dict[str, Any] = {}
        shared_km, own_product, outside = np.full(len(rows), np.inf), np.ones(len(rows)), np.zeros(len(rows), bool)
        for terminal, start, end, prefix in _SIDES:
            lines, fractions, km = self._stretch(rows, terminal, start, end)
            opposed ^= fractions[0] > fractions[1]
            share = np.abs(fractions[1] - fractions[0])
            outside |= ~(share > 0)
            shared_km, own_product = np.minimum(shared_km, km * share), own_product * lines.numbers("x0") * share
            values[f"{prefix}line"] = lines.ids
            values[f"{prefix}from_fraction"], values[f"{prefix}to_fraction"] = np.sort(fractions, axis=0)
        impossible = (z_ohm.real < 0) | ((z_ohm.imag > 0) & (z_ohm.imag**2 >= own_product))
        consequence = "so earth faults that need its lines stay empty"
        rows.doubt(outside, f"Its distances do not lie within the length of its lines, {consequence}")
        rows.doubt(impossible, f"Its x0 is above the lines' own, or r0 has the other sign, {consequence}")
        shared_km[outside] = np.nan
        per_km = {"r0_ohm_per_km": z_ohm.real / shared_km, "x0_ohm_per_km": z_ohm.imag / shared_km}
        return values | per_km | {"opposed": opposed}, ~(outside | impossible)

    def _stretch(self, rows: Frame, terminal: str, start: str, end: str) -> tuple[Frame, Floats, Floats]:
        """The line, the stretch's ends as fractions from its first terminal (NaN if off it), and the line's length."""
        model, terminals = self._grid.model, self._grid.topology.terminals
        named = model.follow(rows, terminal)
        lines = model.follow(named, "ConductingEquipment")
        backwards = np.array([terminals[one["ConductingEquipment"]][0][ID] != one[ID] for one in named.records], bool)
        rows.assume(backwards, "It names a line's second terminal, so its distances and direction count from there")
        km = lines.numbers("length")
        fractions = np.stack([rows.numbers(start, 0), rows.numbers(end, km)]) / km
        placed = (km > 0) & (fractions[0] != fractions[1])
        rows.assume(~placed, "Without a length of the line and of the stretch, it runs along the whole line")
        fractions = np.where(placed, fractions, [[0], [1]])
        fractions = np.where((fractions < 0) | (fractions > _OVERSHOOT), np.nan, np.clip(fractions, 0, 1))
        return lines, np.where(backwards, 1 - fractions, fractions), np.where(km > 0, km, 1)
