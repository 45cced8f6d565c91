"""The rows of `arc_flash` with their typical dimensions filled in, and whether the model covers them."""

from dataclasses import dataclass

import numpy as np

from faultworks.arc_flash import ieee1584
from faultworks.arc_flash.ieee1584 import Gear
from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.model import Study, Table
from faultworks.model.topics.arc_flash import AC, BOXES, CONFIGURATIONS, EQUIPMENT, Typical

_LOWEST_KV, _HIGHEST_KV = 0.208, 15.0
_LEAST_DISTANCE_MM = 305.0
_LEAST_GAPS_IN_WIDTH = 4
_NO_CLASS = Typical(np.nan, np.nan, np.nan, np.nan, False)


@dataclass(frozen=True)
class Workplaces:
    """Each array has a value for each row of `table`."""

    table: Table
    un_kv: Floats
    configuration: Ints  # -1 if it is not given
    gap_mm: Floats
    distance_mm: Floats
    height_mm: Floats
    width_mm: Floats

    @property
    def too_small_for_shallow(self) -> Bools:
        """Shallow boxes that count as deep, because the fit would give them too little energy."""
        return self._shallow & ((self.height_mm + self.width_mm) / 2 < ieee1584.SMALLEST_SHALLOW_MM) & self._in_box

    def gear(self, rows: Ints, configuration: Ints) -> Gear:
        shallow = (self._shallow & ~self.too_small_for_shallow)[rows]
        un_kv = self.un_kv[rows]
        factor = ieee1584.size_factor(configuration, un_kv, self.height_mm[rows], self.width_mm[rows], shallow)
        return Gear(configuration, un_kv, self.gap_mm[rows], self.distance_mm[rows], factor)

    def configurations_of(self, rows: Ints) -> tuple[Ints, Ints]:
        """Pairs of an index into `rows` and a configuration: the row's own, or else each of the boxes."""
        own = self.configuration[rows]
        stated, unsaid = np.flatnonzero(own >= 0), np.flatnonzero(own < 0)
        boxes = np.tile(np.arange(len(BOXES)), len(unsaid))
        return np.append(stated, np.repeat(unsaid, len(BOXES))), np.append(own[stated], boxes)

    def outside_range(self) -> Texts:
        """Why the model does not hold, whatever the current; None where it does."""
        un_kv, gap, distance = self.un_kv, self.gap_mm, self.distance_mm
        least, most = ieee1584.gap_range_mm(un_kv)
        reasons = np.full(len(un_kv), None, object)
        # Of several reasons, the last stands.
        narrow = self._in_box & (self.width_mm < _LEAST_GAPS_IN_WIDTH * gap)
        reasons[narrow] = "The enclosure is narrower than four gaps, which is outside the model's range"
        for row in np.flatnonzero(distance < _LEAST_DISTANCE_MM):
            reasons[row] = f"The working distance of {distance[row]:g} mm is below the model's least of 305 mm"
        for row in np.flatnonzero((gap < least) | (gap > most)):
            span = f"{least[row]:g} to {most[row]:g} mm"
            reasons[row] = f"The gap of {gap[row]:g} mm is outside the model's range of {span}"
        for row in np.flatnonzero((un_kv < _LOWEST_KV) | (un_kv > _HIGHEST_KV)):
            reasons[row] = f"The voltage of {un_kv[row]:g} kV is outside the model's range of 0.208 to 15 kV"
        return reasons

    @property
    def _in_box(self) -> Bools:
        return self.configuration < len(BOXES)

    @property
    def _shallow(self) -> Bools:
        return ieee1584.is_shallow(self.un_kv, self.height_mm, self.width_mm, self.table["depth_mm"])


def read_places(study: Study, rows: Ints) -> Workplaces:
    table = study[AC].take(rows)
    typical = np.array([EQUIPMENT.get(name, _NO_CLASS) for name in table["equipment"].tolist()], float)
    typical = typical.reshape(len(table), len(Typical._fields))

    def dimension(field: str) -> Floats:
        return np.where(table.given(field), table[field], typical[:, Typical._fields.index(field)])

    codes = {name: code for code, name in enumerate(CONFIGURATIONS)}
    return Workplaces(
        table,
        np.fmax(study.through(table, "bus", "buses", "un_kv"), table["un_kv"]),
        np.array([codes.get(name, -1) for name in table["configuration"].tolist()], int),
        *map(dimension, ("gap_mm", "working_distance_mm", "height_mm", "width_mm")),
    )
