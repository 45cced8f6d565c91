"""The whole a.c. network on one page: a dot for each bus, which leads into the single-line diagram."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from flask import jsonify

from faultworks.arrays import Floats, Ints
from faultworks.model import Study
from faultworks.model.topics.connections import read_plants
from faultworks.report.diagram.conventions import AC
from faultworks.report.diagram.positions import positions
from faultworks.report.diagram.selection import conducting, joined_buses, terminals
from faultworks.report.names import Names, title_of
from faultworks.report.text import printable
from faultworks.study import Results
from faultworks_api.access import Role
from faultworks_api.web.colouring import Colouring, by_capacity, by_fault_level, by_utilisation
from faultworks_api.web.parameters import one_of
from faultworks_api.web.shell import page, render
from faultworks_api.web.stored import check_tables, level_tables, rows_where, study_of
from faultworks_jobs.stored.records import StudyRecord

# In the units of the drawing.
_WIDTH, _HEIGHT, _MARGIN = 1000, 700, 60
_MOST_RANKED = 12


@dataclass(frozen=True)
class Plan:
    """`points` has a row for each bus. The branches are SVG paths; `usual_length` is that of a shortish one."""

    points: Floats
    from_coordinates: bool
    closed_branches: str
    open_branches: str
    usual_length: float
    size: tuple[int, int] = (_WIDTH, _HEIGHT)


@page("/studies/<study_id>/overview", Role.VIEWER)
def overview(record: StudyRecord) -> Any:
    """With `format=json`, what the page's script needs to name the buses."""
    checks, study = check_tables(record), study_of(record)
    if "faults" not in record.tables:
        return render("diagram", network="ac", drawing=None)
    names, choices = Names(study), {"level": "Fault level"}
    if any(map(len, checks.values())):
        choices["utilisation"] = "Utilisation"
    if "connection_capacity" in record.tables:
        choices |= {f"capacity:{plant.id}": f"Capacity: {plant.id}" for plant in read_plants(study)}
    colour = one_of("colour", list(choices))
    plan, colouring, buses = _plan(study), _colouring(record, study, colour), study["buses"]
    if one_of("format", ["html", "json"]) == "json":
        titles = [printable(title_of(key, name).main, 40) for key, name in zip(buses.ids, buses["name"], strict=True)]
        order = np.concatenate([colouring.ranking, np.setdiff1d(np.arange(len(buses)), colouring.ranking)])
        columns: dict[str, Any] = {
            "id": buses.ids,
            "title": titles,
            "value": [printable(value, 60) for value in colouring.values],
        }
        return jsonify(
            {name: [column[bus] for bus in order] for name, column in columns.items()}
            | {"point": plan.points[order].tolist()}
        )
    return render(
        "overview",
        names=names,
        choices=choices,
        colour=colour,
        plan=plan,
        colouring=colouring,
        count=len(buses),
        dots=[_dots(plan.points[colouring.classes == number]) for number in range(len(colouring.key))],
        counts=np.bincount(colouring.classes, minlength=len(colouring.key)).tolist(),
        ranking=[
            (buses.ids[bus], colouring.classes[bus], colouring.values[bus]) for bus in colouring.ranking[:_MOST_RANKED]
        ],
    )


def _colouring(record: StudyRecord, study: Study, colour: str) -> Colouring:
    if colour == "level":
        return by_fault_level(study, Results(level_tables(record)))
    if colour == "utilisation":
        return by_utilisation(study, Results(check_tables(record)))
    plant = colour.removeprefix("capacity:")
    return by_capacity(study, rows_where(record, "connection_capacity", id=plant)["connection_capacity"])


@lru_cache(maxsize=3)
def _plan(study: Study) -> Plan:
    buses, ends = study["buses"], joined_buses(study, terminals(AC))
    points, from_coordinates = positions(buses["x"], buses["y"], ends)
    points = points * (1, -1)  # North is up.
    scale = 1 / max(*(np.ptp(points, axis=0) / (_WIDTH - 2 * _MARGIN, _HEIGHT - 2 * _MARGIN)), 1e-300)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    points = ((points - middle) * scale + (_WIDTH / 2, _HEIGHT / 2)).round(2)
    lengths = np.hypot(*(points[ends[0]] - points[ends[1]]).T)
    usual = np.quantile(lengths[lengths > 0], 0.25) if lengths.any() else _WIDTH
    closed = conducting(study, terminals(AC))
    return Plan(
        points, from_coordinates, _lines(points, ends[:, closed]), _lines(points, ends[:, ~closed]), float(usual)
    )


def _lines(points: Floats, ends: Ints) -> str:
    pairs = np.unique(np.sort(ends, axis=0), axis=1)
    return "".join(
        "M{:g} {:g} {:g} {:g}".format(*line) for line in np.hstack([points[pairs[0]], points[pairs[1]]]).tolist()
    )


def _dots(points: Floats) -> str:
    """A line of no length with round ends is a dot that keeps its size at any zoom."""
    return "".join(f"M{x:g} {y:g}h0" for x, y in points.tolist())
