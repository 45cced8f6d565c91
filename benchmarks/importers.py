"""Reading other programs' files: ten times the network may cost at most 15 times as much."""

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.harness import Bench
from faultworks.formats import parse_study

_RDF = '<rdf:RDF xmlns:c="http://iec.ch/TC57/CIM100#" xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
_COPIES = 10
_DGS_TRANSFORMER = {"strn": "sr_mva", "utrn_h": "ur_hv_kv", "utrn_l": "ur_lv_kv", "uktr": "uk_percent"}


def measure(bench: Bench) -> None:
    for name, write in (("pandapower", _pandapower), ("CGMES", _cgmes), ("PSS/E", _psse), ("DGS", _dgs)):
        one, many = (bench.best_of(partial(parse_study, write(bench, copies)), 2) for copies in (1, _COPIES))
        bench.report(f"Reading the network from {name}", one, "s")
        bench.report(f"Ten times the network from {name}, over that", many / one, "×", "<= 15")


def _pandapower(bench: Bench, copies: int) -> dict[str, bytes]:
    net = json.loads(bench.pandapower_file.read_bytes())
    stride = 100_000
    for name in ("bus", "line", "trafo", "gen", "ext_grid", "load", "shunt"):
        table = json.loads(net["_object"][name]["_object"])
        offsets = range(0, copies * stride, stride)
        table["index"] = [index + offset for offset in offsets for index in table["index"]]
        table["data"] = [
            [cell + offset if key.endswith("bus") else cell for key, cell in zip(table["columns"], row, strict=True)]
            for offset in offsets
            for row in table["data"]
        ]
        net["_object"][name]["_object"] = json.dumps(table)
    return {"net.json": json.dumps(net).encode()}


def _cgmes(bench: Bench, copies: int) -> dict[str, bytes]:
    """The buses, branches and generators, as a bus-branch model."""
    return {"model.xml": "\n".join([_RDF, *_cim_objects(bench.document(copies)["network"]), "</rdf:RDF>"]).encode()}


def _cim_objects(network: dict[str, Any]) -> Iterator[str]:
    for kv in {bus["un_kv"] for bus in network["buses"]}:
        yield _object("BaseVoltage", f"V{kv}", nominalVoltage=kv)
    for bus in network["buses"]:
        yield _object("TopologicalNode", bus["id"], BaseVoltage=f"V{bus['un_kv']}")
    for row in network["lines"]:
        ohms = {part: row[f"{part}_ohm_per_km"] * row["length_km"] for part in "rx"}
        yield from _equipment("ACLineSegment", f"L{row['id']}", [row["from_bus"], row["to_bus"]], **ohms)
    for row in network["generators"]:
        rating = {"ratedS": row["sr_mva"], "ratedU": row["ur_kv"], "ratedPowerFactor": row["cos_phi"]}
        yield from _equipment("SynchronousMachine", f"G{row['id']}", [row["bus"]], satDirectSubtransX=0.2, **rating)
    for row in network["transformers"]:
        id_ = f"T{row['id']}"
        yield from _equipment("PowerTransformer", id_, [row["hv_bus"], row["lv_bus"]])
        for number, kv in enumerate((row["ur_hv_kv"], row["ur_lv_kv"])):
            end = {"ratedU": kv, "ratedS": row["sr_mva"], "x": row["uk_percent"] / 200 * kv**2 / row["sr_mva"]}
            yield _object(
                "PowerTransformerEnd", f"{id_}e{number}", PowerTransformer=id_, Terminal=f"{id_}t{number}", **end
            )


def _equipment(name: str, id_: str, buses: list[str], **attributes: Any) -> Iterator[str]:
    yield _object(name, id_, **attributes)
    for number, bus in enumerate(buses):
        yield _object("Terminal", f"{id_}t{number}", ConductingEquipment=id_, TopologicalNode=bus)


def _object(name: str, id_: str, **attributes: Any) -> str:
    parts = (
        f'<c:a.{key} rdf:resource="#{value}"/>' if key[0].isupper() else f"<c:a.{key}>{value}</c:a.{key}>"
        for key, value in attributes.items()
    )
    return f'<c:{name} rdf:ID="{id_}">{"".join(parts)}</c:{name}>'


def _psse(bench: Bench, copies: int) -> dict[str, bytes]:
    """The buses, branches and generators as RAW 33, and the lines' zero sequence as SEQ."""
    network = bench.document(copies)["network"]
    number = {bus["id"]: n for n, bus in enumerate(network["buses"], 1)}
    kv = {bus["id"]: bus["un_kv"] for bus in network["buses"]}
    lines, zero, transformers = [], [], []
    for n, row in enumerate(network["lines"]):
        r, x = (row[f"{part}_ohm_per_km"] * row["length_km"] * 100 / kv[row["from_bus"]] ** 2 for part in "rx")
        ends = f"{number[row['from_bus']]},{number[row['to_bus']]},'{n}'"
        lines.append(f"{ends},{r},{x}")
        zero.append(f"{ends},{3 * r},{3 * x}")
    for n, row in enumerate(network["transformers"]):
        transformers += [
            f"{number[row['hv_bus']]},{number[row['lv_bus']]},0,'T{n}',3,2",
            f"0,{row['uk_percent'] / 100},{row['sr_mva']}",
            *(f"1,{row[f'ur_{side}_kv']}" for side in ("hv", "lv")),
        ]
    buses = [f"{n},'',{kv[bus]}" for bus, n in number.items()]
    machines = [
        f"{number[row['bus']]},'{n}',,,,,,,{row['sr_mva']},0,0.2" for n, row in enumerate(network["generators"])
    ]
    raw = ["0,100,33,0,0,50", "", "", *buses, "0", "0", "0", *machines, "0", *lines, "0", *transformers, "Q"]
    return {"case.raw": "\n".join(raw).encode(), "case.seq": "\n".join(["0,33", "0", "0", *zero, "Q"]).encode()}


def _dgs(bench: Bench, copies: int) -> dict[str, bytes]:
    """The buses and branches, each branch with a type of its own."""
    network = bench.document(copies)["network"]
    text = ["$$General;ID;Descr;Val", "0;Version;5.0", "$$ElmTerm;ID;uknom"]
    text += [f"B{bus['id']};{bus['un_kv']}" for bus in network["buses"]]
    cubicles = ["$$StaCubic;ID;fold_id;obj_id;obj_bus"]
    for table, kind, ends, columns in (
        ("lines", "Lne", ("from_bus", "to_bus"), {"rline": "r_ohm_per_km", "xline": "x_ohm_per_km"}),
        ("transformers", "Tr2", ("hv_bus", "lv_bus"), _DGS_TRANSFORMER),
    ):
        rows = {f"{kind}{row['id']}": row for row in network[table]}
        text += [
            f"$$Elm{kind};ID;typ_id;dline",
            *(f"{key};t{key};{row.get('length_km', '')}" for key, row in rows.items()),
        ]
        text.append(f"$$Typ{kind};ID;uktrr;{';'.join(columns)}")
        text += [f"t{key};0;" + ";".join(str(row[field]) for field in columns.values()) for key, row in rows.items()]
        cubicles += [f"{key}.{n};B{row[end]};{key};{n}" for key, row in rows.items() for n, end in enumerate(ends)]
    return {"grid.dgs": "\n".join([*text, *cubicles]).encode()}
