"""Splits each line at the clamps and cuts on it, so that the rest of the reader meets only whole lines."""

from collections import defaultdict
from math import isfinite

from faultworks.formats.foreign.cgmes.rdf import CIM16, CLASS, ID, Model, Record

_NODES = ("ConnectivityNode", "TopologicalNode")
_IN_PROPORTION = ("length", "r", "x", "r0", "x0", "bch", "b0ch", "gch", "g0ch")


def split_lines(model: Model) -> None:
    """A clamp joins its node to a point of the line. A cut is a switch in the line. The first part keeps the mRID."""
    on_line: dict[str, list[Record]] = defaultdict(list)
    for record in (*model.classes.get("Clamp", ()), *model.classes.get("Cut", ())):
        on_line[record.get("ACLineSegment", "")].append(record)
    if not on_line:
        return
    terminals = model.grouped("Terminal", "ConductingEquipment")
    for some in terminals.values():
        some.sort(key=lambda terminal: terminal.get("sequenceNumber", "").zfill(3))
    couplings = model.classes.get("MutualCoupling", ())
    ends = (model.target(one, end) for one in couplings for end in ("First_Terminal", "Second_Terminal"))
    coupled = {terminal.get("ConductingEquipment") for terminal in ends}
    for id_, places in on_line.items():
        line = model.objects.get(id_, {})
        length = model.frame("ACLineSegment", [line]).numbers("length")[0]
        at = [float(model.frame(place[CLASS], [place]).numbers("lengthFromTerminal1")[0]) for place in places]
        if line.get(CLASS) != "ACLineSegment" or len(terminals[id_]) != 2:
            _refuse(model, places, "ACLineSegment", "must be a line of the files, with two terminals")
        elif id_ in coupled:
            _refuse(model, places, "ACLineSegment", "has a MutualCoupling; split the line in the model")
        elif not (length > 0 and all(0 <= km <= length for km in at)):
            _refuse(model, places, "lengthFromTerminal1", "is required, and must lie within the length of its line")
        else:
            stops = sorted(zip((km / length for km in at), places, strict=True), key=lambda stop: stop[0])
            _split(model, line, stops, terminals)


def _refuse(model: Model, places: list[Record], attribute: str, message: str) -> None:
    for place in places:
        model.report.refuse(place[CLASS], place.get("name", place[ID]), attribute, message)
        place["inService"] = "false"  # So that it is not refused again, for the terminals that it lacks.


def _split(model: Model, line: Record, stops: list[tuple[float, Record]], terminals: dict[str, list[Record]]) -> None:
    whole, (first, last) = dict(line), terminals[line[ID]]
    totals = {key: float(model.frame("ACLineSegment", [line]).numbers(key)[0]) for key in _IN_PROPORTION}
    part, start = line, 0.0

    def measure(part: Record, share: float) -> None:
        part |= {key: repr(float(total * share)) for key, total in totals.items() if isfinite(total)}

    def nodes_of(place: Record, number: int) -> Record:
        """Those of a terminal of a clamp or cut. One that has none gets a node of the kind that the line ends at."""
        own = terminals[place[ID]]
        if len(own) <= number:
            own.append(_terminal(model, place, number + 1, {}))
        if not any(key in own[number] for key in _NODES):
            kind = next((key for key in _NODES if key in first), _NODES[0])
            name = f"{place.get('name', place[ID])} {number + 1}"
            own[number][kind] = _add(model, kind, f"{place[ID]} node {number + 1}", {"name": name})[ID]
        return {key: own[number][key] for key in _NODES if key in own[number]}

    for number, (fraction, place) in enumerate(stops, 2):
        measure(part, fraction - start)
        _terminal(model, part, 2, nodes_of(place, 0))
        name = f"{whole.get('name', whole[ID])} part {number}"
        part, start = _add(model, "ACLineSegment", f"{whole[ID]} part {number}", whole | {"name": name}), fraction
        part.pop("mRID", None)
        _terminal(model, part, 1, nodes_of(place, 1 if place[CLASS] == "Cut" else 0))
    measure(part, 1 - start)
    first["sequenceNumber"] = "1"
    last |= {"ConductingEquipment": part[ID], "sequenceNumber": "2"}


def _terminal(model: Model, owner: Record, number: int, nodes: Record) -> Record:
    values = nodes | {"ConductingEquipment": owner[ID], "sequenceNumber": str(number)}
    return _add(model, "Terminal", f"{owner[ID]} terminal {number}", values)


def _add(model: Model, name: str, id_: str, values: Record) -> Record:
    record = model.objects[id_] = {CIM16: False} | values | {ID: id_, CLASS: name}
    model.classes[name].append(record)
    return record
