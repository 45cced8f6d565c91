"""The arc that governs each row of an input table, and the columns that the a.c. and the d.c. results share."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arc_flash.arcs import Ending, greatest, highest, values
from faultworks.arc_flash.ieee1584 import J_PER_CAL
from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.model import Table

OK, CUT_SHORT, NOT_ASSESSED = "ok", "cut_short", "not_assessed"

Words = str | Callable[[int], str]


class WorstArcs:
    """Has a value for each of `places`, which are the `rows` of an input table. An arc of -1 is none."""

    def __init__(self, places: Table, rows: Ints, arcs: pa.Table) -> None:
        self.places, self._arcs = places, arcs
        self._place = np.searchsorted(rows, values(arcs, "row"))
        self.outcome, self._energy = values(arcs, "outcome"), values(arcs, "energy_j_cm2")
        self.line_side, self.second = values(arcs, "line_side") > 0, values(arcs, "second") > 0
        self.burning = self.outcome <= Ending.CUT_SHORT
        # Where the two sides are kept apart, the line side has a label of its own.
        self.on_label = ~(self.line_side & places["main_separated"][self._place])
        self.assessed = np.ones(len(rows), bool)
        self._notes: list[list[str]] = [[] for _ in rows]

    def refuse(self, where: Bools, reason: Words) -> None:
        """These places are not assessed. Each keeps its first reason."""
        self.note(where, reason)
        self.assessed &= ~where

    def note(self, where: Bools, words: Words) -> None:
        """A callable makes the words from the index of the place."""
        for place in np.flatnonzero(where & self.assessed).tolist():
            self._notes[place].append(words if isinstance(words, str) else words(place))

    def among(self, arcs: Bools) -> Ints:
        """The one of these arcs with the most energy. Of equals, one on the busbar goes first."""
        order = np.argsort(self.line_side, kind="stable")
        found = highest(self._place[order], self._energy[order], len(self.places), arcs[order])
        return np.where(self.assessed, np.append(order, -1)[found], -1)

    def governing(self) -> Ints:
        return self.among(self.burning & self.on_label)

    def numbers(self, column: str, arc: Ints) -> Floats:
        return np.append(values(self._arcs, column), np.nan)[arc]

    def texts(self, column: str, arc: Ints) -> Texts:
        return np.asarray(self._arcs[column].take(pa.array(arc, mask=arc < 0)).to_numpy(), object)

    def most(self, column: str, arcs: Bools) -> Floats:
        found = greatest(self._place[arcs], values(self._arcs, column)[arcs], len(self.places))
        return np.where(self.assessed, found, np.nan)

    def mentions(self, column: str, texts: Texts) -> Bools:
        """Whether any arc of each place has one of these texts."""
        return self.among(np.asarray(pc.is_in(self._arcs[column], pa.array(texts, pa.string())))) >= 0

    def named(self) -> dict[str, Any]:
        return {field: self.places[field] for field in ("id", "name", "asset_id", "bus")}

    def headline(self) -> dict[str, Any]:
        """What the label says."""
        arc, counted = self.governing(), self.burning & self.on_label
        energy = self.most("energy_j_cm2", counted)
        return {
            "status": np.where(self.assessed, self._status(arc), NOT_ASSESSED),
            "energy_cal_cm2": energy / J_PER_CAL,
            "boundary_mm": self.most("boundary_mm", counted),
            "time_s": self._time_s(arc),
            "cleared_by": self.texts("cleared_by", arc),
            "uncleared_source": self.texts("uncleared_source", arc),
            "side": self.either("line_side", arc, "bus", "line"),
            "state": self.texts("state", arc),
            "case": self.texts("case", arc),
            "energy_j_cm2": energy,
            "clearing_s": self.numbers("clearing_s", arc),
            "bolted_ka": self.numbers("bolted_ka", arc),
        }

    def sides(self) -> dict[str, Any]:
        columns: dict[str, Any] = {"main_separated": self.places["main_separated"]}
        for side, own in (("bus", self.burning & ~self.line_side), ("line", self.burning & self.line_side)):
            arc = self.among(own)
            columns |= {
                f"{side}_side_status": self._status(arc),
                f"{side}_side_energy_cal_cm2": self.most("energy_j_cm2", own) / J_PER_CAL,
                f"{side}_side_boundary_mm": self.most("boundary_mm", own),
                f"{side}_side_time_s": self._time_s(arc),
                f"{side}_side_cleared_by": self.texts("cleared_by", arc),
                f"{side}_side_uncleared_source": self.texts("uncleared_source", arc),
            }
        return columns | {"incomer": self.texts("incomer", arc)}

    def either(self, flag: str, arc: Ints, if_not: str, if_so: str) -> Texts:
        choice = np.nan_to_num(self.numbers(flag, arc), nan=2).astype(int)
        return np.asarray(np.array([if_not, if_so, None], object)[choice])

    def note_limit(self) -> Bools:
        """Says where the limit of exposure cut an arc short. Gives the places where a label rests on such an arc."""
        return self._note_limit(self.on_label, "arc") | self._note_limit(~self.on_label, "arc on the line side")

    def _note_limit(self, side: Bools, called: str) -> Bools:
        cut, arc = self.among((self.outcome == Ending.CUT_SHORT) & side), self.among(self.burning & side)
        clearing_s, source = self.numbers("clearing_s", cut), self.texts("uncleared_source", cut)

        def words(place: int) -> str:
            which = f"The {called}" if cut[place] == arc[place] else f"A weaker {called}"
            if np.isfinite(clearing_s[place]):
                why = f"it is cleared only after {clearing_s[place]:.3g} s"
            else:
                why = f"nothing cuts off {source[place]}" if source[place] else "no clearing time is given"
            return f"{which} is cut short at the limit of {self.places['max_time_s'][place]:g} s: {why}"

        self.note(cut >= 0, words)
        return np.asarray((cut >= 0) & (cut == arc))

    def notes(self) -> Texts:
        return np.array([". ".join(notes) or None for notes in self._notes], object)

    def _status(self, arc: Ints) -> Texts:
        return self.either("outcome", arc, OK, CUT_SHORT)

    def _time_s(self, arc: Ints) -> Floats:
        return np.where(arc >= 0, np.fmin(self.numbers("clearing_s", arc), self.places["max_time_s"]), np.nan)
