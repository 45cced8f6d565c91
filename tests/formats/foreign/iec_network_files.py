"""The test network of IEC TR 60909-4, written as PSS/E and as DGS files from the data of its reference case."""

import json
from math import hypot, sqrt

from tests.support import cases

NETWORK = cases.document("ac-test-network-earth")["network"]
KV = {bus["id"]: bus["un_kv"] for bus in NETWORK["buses"]}
NUMBER = {bus: number for number, bus in enumerate(KV, 1)}
BASE_MVA = 250
# The pairs in the order of both programs, and their names in a study.
PAIRS = ("_hv_mv", "_mv_lv", "_hv_lv")


def published(fault):
    name = {"3ph": "ac-test-network", "1ph": "ac-test-network-earth"}[fault]
    rows = json.loads((cases.CASES / name / "expected.json").read_text())["rows"]
    return {
        r["where"]["bus"]: r["values"]["ikss_ka"] for r in rows if r["table"] == "faults" and "ikss_ka" in r["values"]
    }


def impedances(transformer, tag=""):
    """Z1 and Z0 per unit of the pair's rating."""
    uk, r = transformer[f"uk{tag}_percent"] / 100, transformer[f"urr{tag}_percent"] / 100
    x = sqrt(uk**2 - r**2)
    return complex(r, x), complex(r * transformer.get(f"r0_r1{tag}", 1), x * transformer.get(f"x0_x1{tag}", 1))


def line(*fields):
    parts = (part for field in fields for part in ((field.real, field.imag) if type(field) is complex else (field,)))
    return ", ".join(f"'{part}'" if isinstance(part, str) else repr(part) for part in parts)


def psse_text(head, sections):
    return ("\n".join([*head, *(row for rows in sections for row in (*rows, "0 / next")), "Q"]) + "\n").encode()


def psse(revision=34, cw=1, cz=1, cz0=1, czg=1):
    """Machines are ID 1, but for the second motor. T1 has its low-voltage winding first."""
    ratings = [0] * (12 if revision >= 34 else 3)
    raw = {name: [] for name in ("generator", "branch", "transformer", "motor")}
    seq = {name: [] for name in raw}

    def source(bus, mva, z1, z0):
        raw["generator"].append(line(NUMBER[bus], "1", 0, 0, 0, 0, 1, 0, *[0] * (revision >= 35), mva, z1, 0, 0, 1, 1))
        seq["generator"].append(line(NUMBER[bus], "1", z1, z1.imag, z1.imag, z1, z0, 1, 0, 0))

    for row in NETWORK["feeders"]:
        x = 1.1 * 1000 / (sqrt(3) * KV[row["bus"]] * row["ikss_max_ka"]) / hypot(1, row["rx_max"])
        source(row["bus"], 1000, x * (row["rx_max"] + 1j), x * row["x0_x1"] * (row["r0_x0"] + 1j))
    for row in NETWORK["generators"]:
        ohm = complex(row["r_ohm"], row["xdss_pu"] * row["ur_kv"] ** 2 / row["sr_mva"])
        source(row["bus"], row["sr_mva"], ohm * row["sr_mva"] / KV[row["bus"]] ** 2, 0j)
    for row in NETWORK["lines"]:
        key = NUMBER[row["from_bus"]], NUMBER[row["to_bus"]], row["id"][-1]
        scale = row["length_km"] * BASE_MVA / KV[row["from_bus"]] ** 2
        z1, z0 = (complex(row.get(f"r{n}_ohm_per_km", 0), row.get(f"x{n}_ohm_per_km", 0)) * scale for n in ("", "0"))
        raw["branch"].append(line(*key, z1, 0, *[row["id"]] * (revision >= 34), *ratings, 0, 0, 0, 0, 1))
        seq["branch"].append(line(*key, z0))
    for number, row in enumerate(NETWORK["motors"], 1):
        mva = row["count"] * row["pr_mw"] / row["cos_phi"] / row["efficiency_percent"] * 100
        raw["motor"].append(line(NUMBER[row["bus"]], str(number), 1, 2, 2, 1, 1, 1, 1, 2, mva, row["ur_kv"], 2, 1))
        seq["motor"].append(line(NUMBER[row["bus"]], str(number), 1, 0, row["ilr_ir"], 0.1))

    for row in (*NETWORK["transformers"], *NETWORK["transformers3"]):
        three = "mv_bus" in row
        sides = ("hv", "mv", "lv") if three else ("lv", "hv") if row["id"] == "T1" else ("hv", "lv")
        tags = PAIRS if three else ("",)
        key = *([NUMBER[row[f"{side}_bus"]] for side in sides] + [0])[:3], row["id"][1]
        pairs = []
        for tag in tags:
            mva, z = row[f"sr{tag}_mva"], impedances(row, tag)[0]
            pairs += [{1: z * BASE_MVA / mva, 2: z, 3: complex(z.real * mva * 1e6, abs(z))}[cz], mva]
        windings = []
        for side in sides:
            rated = row[f"ur_{side}_kv"]
            windings.append([{1: rated / KV[row[f"{side}_bus"]], 2: rated, 3: 1}[cw], rated if cw == 3 else 0])
        rest = [line(*winding, *([0, *ratings, 0] if three or n == 0 else [])) for n, winding in enumerate(windings)]
        raw["transformer"] += [line(*key, cw, cz, 1, 0, 0, 2, row["id"], 1), line(*pairs), *rest]

        per_mva = [impedances(row, tag)[1] / row[f"sr{tag}_mva"] for tag in tags]
        if three:
            a, b, c = per_mva
            per_mva = [(a + c - b) / 2, (a + b - c) / 2, (b + c - a) / 2]
        z0 = [z * (BASE_MVA if cz0 == 1 else row[f"sr{tag}_mva"]) for z, tag in zip(per_mva, tags, strict=True)]
        if three:
            values = [143 if row["hv_earthed"] else 413, *(part for z in z0 for part in (0j, z))]
        elif row["id"] == "T1":
            base_ohm = {1: KV[row["hv_bus"]] ** 2 / BASE_MVA, 2: row["ur_hv_kv"] ** 2 / row["sr_mva"], 3: 1}[czg]
            values = [13, 0j, z0[0], complex(0, row["xn_hv_ohm"] / base_ohm)]
        else:
            values = [14, 0j, z0[0]]
        seq["transformer"].append(line(*key, cz0, czg, *values))

    system = [["GENERAL, THRSHZ=0.0001"]] * (revision >= 34)
    buses = [line(number, bus, KV[bus], 1) for bus, number in NUMBER.items()]
    before = [buses, [], [], raw["generator"], raw["branch"], *[[]] * (revision >= 34), raw["transformer"]]
    return {
        "iec.raw": psse_text(
            [f"0, {BASE_MVA}, {revision}, 0, 0, 50 / made up", "It's the test network", ""],
            [*system, *before, *[[]] * 12, raw["motor"]],
        ),
        "iec.seq": psse_text(
            [f"0, {revision}"],
            [*system, seq["generator"], [], seq["branch"], [], seq["transformer"], [], [], seq["motor"]],
        ),
    }


class Dgs:
    """Objects by their keys, which are their names too."""

    def __init__(self):
        self.objects = {}

    def __getitem__(self, key):
        return self.objects[key][1]

    def add(self, kind, key, *buses, **attributes):
        self.objects[key] = kind, {"loc_name": key} | attributes
        for number, bus in enumerate(buses):
            self.add("StaCubic", f"{key}.{number}", fold_id=bus, obj_id=key, obj_bus=number)
        return key

    def files(self, version="5.0", mark="."):
        key, op = ("ID(a:40)", "") if version == "5.0" else ("FID(a:40);OP(a:1)", ";C")
        lines = ["* made up", f"$$General;{key.split(';')[0]};Descr(a:40);Val(a:40)", f"  0;Version;{version}"]
        for kind in sorted({kind for kind, _ in self.objects.values()}):
            rows = {name: row for name, (own, row) in self.objects.items() if own == kind}
            columns = list(dict.fromkeys(column for row in rows.values() for column in row))
            lines.append(f"$${kind};{key};" + ";".join(f"{column}(r)" for column in columns))
            for name, row in rows.items():
                cells = ("" if row.get(column) is None else row[column] for column in columns)
                texts = (cell if isinstance(cell, str) else repr(cell).replace(".", mark) for cell in cells)
                lines.append(f"  {name}{op};" + ";".join(texts))
        return {"grid.dgs": "\r\n".join([*lines, ""]).encode()}


def dgs():
    grid = Dgs()
    grid.add("ElmNet", "net", frnom=50)
    for bus, kv in KV.items():
        grid.add("ElmTerm", f"bus {bus}", loc_name=bus, uknom=kv)
    for row in NETWORK["feeders"]:
        ratios = {"rntxn": row["rx_max"], "x0tx1": row["x0_x1"], "r0tx0": row["r0_x0"]}
        grid.add("ElmXnet", row["id"], f"bus {row['bus']}", ikss=row["ikss_max_ka"], **ratios)
    for row in NETWORK["lines"]:
        ohms = {f"{part}line{n}": row.get(f"{part}{n}_ohm_per_km", 0) for part in "rx" for n in ("", "0")}
        kind = grid.add("TypLne", f"type {row['id']}", **ohms)
        grid.add(
            "ElmLne", row["id"], f"bus {row['from_bus']}", f"bus {row['to_bus']}", typ_id=kind, dline=row["length_km"]
        )
    for row in NETWORK["generators"]:
        rating = {
            "sgn": row["sr_mva"],
            "ugn": row["ur_kv"],
            "cosn": row["cos_phi"],
            "xdsss": row["xdss_pu"],
            "xdss": 0.3,
        }
        kind = grid.add(
            "TypSym", f"type {row['id']}", **rating, nslty=1, rstr=row["r_ohm"] * row["sr_mva"] / row["ur_kv"] ** 2
        )
        grid.add("ElmSym", row["id"], f"bus {row['bus']}", typ_id=kind, pG=row.get("pg_percent"))
    for row in NETWORK["motors"]:
        rating = {
            "pgn": 1000 * row["pr_mw"],
            "ugn": row["ur_kv"],
            "cosn": row["cos_phi"],
            "effic": row["efficiency_percent"],
        }
        kind = grid.add("TypAsmo", f"type {row['id']}", **rating, aiazn=row["ilr_ir"], nppol=row["pole_pairs"])
        grid.add("ElmAsm", row["id"], f"bus {row['bus']}", typ_id=kind, ngnum=row["count"], i_mot=1)
    for row in NETWORK["transformers"]:
        unit, z0 = "oltc" in row, 100 * impedances(row)[1]
        rating = {
            "strn": row["sr_mva"],
            "utrn_h": row["ur_hv_kv"],
            "utrn_l": row["ur_lv_kv"],
            "uktr": row["uk_percent"],
        }
        rating |= {"pcutr": 10 * row["urr_percent"] * row["sr_mva"], "uk0tr": abs(z0), "ur0tr": z0.real}
        group = {"tr2cn_h": "YN", "tr2cn_l": "D", "nt2ag": 5} if unit else {"tr2cn_h": "Y", "tr2cn_l": "Y", "nt2ag": 0}
        kind = grid.add("TypTr2", f"type {row['id']}", **rating, **group, oltc=int(row.get("oltc", False)))
        neutral = {"cgnd_h": int("xn_hv_ohm" not in row), "xe0tr_h": row.get("xn_hv_ohm", 0)}
        # The low-voltage side has the first cubicle, which must not mislead.
        grid.add(
            "ElmTr2",
            row["id"],
            f"bus {row['lv_bus']}",
            f"bus {row['hv_bus']}",
            typ_id=kind,
            iblock=int(unit),
            **neutral,
        )
    for row in NETWORK["transformers3"]:
        values = {}
        for side, tag, both, mva, letters in zip(
            "hml", PAIRS, ("hm", "ml", "hl"), (350, 350, 50), ("YN", "YN", "D"), strict=True
        ):
            z0 = 100 * impedances(row, tag)[1]
            values |= {f"strn3_{side}": mva, f"utrn3_{side}": row[f"ur_{side}v_kv"], f"tr3cn_{side}": letters}
            values |= {f"uktr3_{side}": row[f"uk{tag}_percent"], f"uk0{both}": abs(z0), f"ur0{both}": z0.real}
            values[f"pcut3_{side}"] = 10 * row[f"urr{tag}_percent"] * row[f"sr{tag}_mva"]
        neutrals = {"cgnd_h": int(not row["hv_earthed"]), "cgnd_m": int(not row["mv_earthed"]), "re0h": 0, "re0m": 0}
        buses = (f"bus {row[f'{side}v_bus']}" for side in "hml")
        grid.add("ElmTr3", row["id"], *buses, typ_id=grid.add("TypTr3", f"type {row['id']}", **values), **neutrals)
    return grid
