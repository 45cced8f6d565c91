"""The result tables of some faults in one case."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from faultworks.arrays import Bools, Floats, Ints, Texts, result_table
from faultworks.dc import unchecked
from faultworks.dc.approximation import Shape, approximation
from faultworks.dc.curves import Sums, read_sums, sample_sums
from faultworks.dc.installation import Installation
from faultworks.dc.partials import Partials, Solver, solve
from faultworks.dc.shares import Shares
from faultworks.dc.unchecked import Unchecked
from faultworks.errors import Notice
from faultworks.model import Study
from faultworks.model.topics.dc_network_rules import BUSES, LINES, RECTIFIERS, SOURCES

# A line whose peak is less than this part of the fault's, such as the tie between equal halves, carries none.
_LEAST_CURRENT = 1e-6


class _Currents(NamedTuple):
    """The currents of one table's rows: whose they are, and how they are made of the partial currents."""

    fault: Ints
    element_table: pa.Array
    element: pa.Array
    weights: Floats
    shape: Shape


def swept_buses(study: Study) -> Ints:
    ids = study.settings["dc_sweep"]["buses"]
    return np.arange(len(study[BUSES])) if ids is None else np.unique(study[BUSES].find(ids))


def with_curves(study: Study, faults: Ints) -> Bools:
    settings = study.settings["dc_sweep"]
    if settings["curve_buses"] is None:
        return np.full(len(faults), settings["curves"])
    return np.isin(faults, study[BUSES].find(settings["curve_buses"]))


def sweep(study: Study, scenario: str, case: str, faults: Ints) -> tuple[dict[str, pa.Table], list[Notice]]:
    """`study` is the network in that `scenario`."""
    solver = solve(study, case)
    batch = _Batch(solver.installation, faults, solver.partials(faults))
    parts = {"dc_faults": batch.totals(), "dc_sources": batch.sources()}
    if study.settings["dc_sweep"]["line_currents"]:
        parts["dc_lines"] = batch.lines()
    tables = {name: table for name, (table, _) in parts.items()}
    if study.settings["dc_sweep"]["curves"]:
        tables["dc_curves"] = batch.curves([currents for _, currents in parts.values()])
    tables = {name: each.append_column("scenario", pa.repeat(scenario, len(each))) for name, each in tables.items()}
    return tables, [*supply_notices(solver), *unchecked.notices(*batch.masks)]


def supply_notices(solver: Solver) -> list[Notice]:
    rectifiers = solver.installation.study[RECTIFIERS]
    dead = rectifiers.ids[rectifiers["in_service"] & ~solver.supply.fed]
    message = "A rectifier on an unfed a.c. bus is left out"
    return [Notice.about("dc_rectifier_unfed", message, RECTIFIERS, dead, "ac_bus")] if len(dead) else []


class _Batch:
    def __init__(self, installation: Installation, faults: Ints, partials: Partials) -> None:
        self._installation, self._study = installation, installation.study
        self._faults, self._partials = faults, partials
        self._tk_s = self._study.settings["dc_sweep"]["tk_s"]
        self._buses = _texts(self._study[BUSES].ids)
        self._present = 1.0 * (partials.source >= 0)
        self._totals = read_sums(partials.corrected, np.arange(len(faults)), self._present, self._tk_s)
        self.masks: list[Ints] = []

    def totals(self) -> tuple[pa.Table, _Currents]:
        buses, index, fed = self._study[BUSES], np.arange(len(self._faults)), self._present.any(axis=1)
        ip, ik, *times = self._totals.shape
        shape = Shape(ip, ik, *np.where(fed, times, np.nan))
        columns = {
            "bus": buses.ids[self._faults],
            "name": buses["name"][self._faults],
            "asset_id": buses["asset_id"][self._faults],
            "case": self._installation.case,
            "status": np.where(fed, "ok", "unfed"),
            **_shape_columns(shape),
            "tk_s": float(self._tk_s),
            **_heat_columns(self._totals),
            "unchecked": self._named(
                self._partials.unchecked_in_total | (fed & ~self._totals.peaked) * Unchecked.NO_PEAK
            ),
        }
        currents = _Currents(index, pa.repeat(BUSES, len(index)), self._buses.take(self._faults), self._present, shape)
        return result_table(columns), currents

    def sources(self) -> tuple[pa.Table, _Currents]:
        installation, partials = self._installation, self._partials
        at = fault, slot = np.nonzero(self._present)
        source, corrected = partials.source[at], Shape(*partials.corrected[at].T)
        alone = Shape(*(values[at] for values in partials.alone))
        columns = {
            **self._keys(fault),
            "source": _texts(installation.source_column("id")).take(source),
            "source_table": pa.array(SOURCES).take(installation.source_kind[source]),
            "asset_id": _texts(installation.source_column("asset_id")).take(source),
            **_shape_columns(alone._replace(tp=np.where(np.isinf(alone.tp), self._tk_s, alone.tp))),
            "sigma": partials.sigma[at],
            "ip_cor_ka": corrected.ip / 1e3,
            "ik_cor_ka": corrected.ik / 1e3,
            "r_path_mohm": partials.r_path[at] * 1e3,
            "l_path_uh": partials.l_path[at] * 1e6,
            "unchecked": self._named(partials.unchecked[at]),
        }
        weights = np.eye(self._present.shape[1], dtype=bool)[slot]
        return result_table(columns), _Currents(fault, columns["source_table"], columns["source"], weights, corrected)

    def lines(self) -> tuple[pa.Table, _Currents]:
        installation, lines = self._installation, self._study[LINES]
        fault, line, weights = Shares(installation).at(self._faults)
        sums = read_sums(self._partials.corrected, fault, weights, self._tk_s)
        carrying = sums.peak > _LEAST_CURRENT * self._totals.peak[fault]
        if not carrying.all():
            fault, line, weights, sums = fault[carrying], line[carrying], weights[carrying], sums.where(carrying)
        shape, rests_on = sums.shape, self._partials.unchecked_in_total[fault] | ~sums.peaked * Unchecked.NO_PEAK
        columns = {
            **self._keys(fault),
            "line": _texts(lines.ids[installation.line_rows]).take(line),
            "asset_id": _texts(lines["asset_id"][installation.line_rows]).take(line),
            "towards": self._buses.take(np.where(sums.forward, installation.second[line], installation.first[line])),
            **_shape_columns(shape),
            **_heat_columns(sums),
            "unchecked": self._named(rests_on),
        }
        currents = _Currents(fault, pa.repeat(LINES, len(fault)), columns["line"], weights, shape)
        return result_table(columns), currents

    def curves(self, parts: list[_Currents]) -> pa.Table:
        """Fault by fault: the total, the sources, then the lines."""
        asked = with_curves(self._study, self._faults) & self._present.any(axis=1)
        faults, tables = zip(*(self._sampled(part, np.flatnonzero(asked[part.fault])) for part in parts), strict=True)
        return pa.concat_tables(tables).take(np.argsort(np.concatenate(faults), kind="stable"))

    def _sampled(self, part: _Currents, rows: Ints) -> tuple[Ints, pa.Table]:
        index, t, current = sample_sums(self._partials.corrected, part.fault[rows], part.weights[rows], self._tk_s)
        row = rows[index]
        columns = {
            **self._keys(part.fault[row]),
            "element_table": part.element_table.take(row),
            "element": part.element.take(row),
            "t_ms": t * 1e3,
            "i_ka": current / 1e3,
            "approximation_ka": approximation(t, *(values[row] for values in part.shape)) / 1e3,
        }
        return part.fault[row], result_table(columns)

    def _keys(self, fault: Ints) -> dict[str, Any]:
        return {"bus": self._buses.take(self._faults[fault]), "case": self._installation.case}

    def _named(self, masks: Ints) -> pa.Array:
        self.masks.append(masks)
        return unchecked.names(masks)


def _texts(values: Texts) -> pa.Array:
    return pa.array(values, pa.string())


def _shape_columns(shape: Shape) -> dict[str, Floats]:
    currents = {"ip_ka": shape.ip / 1e3, "ik_ka": shape.ik / 1e3}
    return currents | {"tp_ms": shape.tp * 1e3, "tau1_ms": shape.tau1 * 1e3, "tau2_ms": shape.tau2 * 1e3}


def _heat_columns(sums: Sums) -> dict[str, Floats]:
    return {"joule_ka2s": sums.joule / 1e6, "ith_ka": sums.thermal_current / 1e3}
