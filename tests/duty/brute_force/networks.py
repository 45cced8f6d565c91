"""Seeded random networks of two or three voltage levels, with some of their data left out."""

from math import sqrt

# Upper and lower voltage, and the vector groups between them.
LEVELS = [
    (110, 20, ["YNd5", "YNyn0", "Dyn5", "YNyn0d5"]),
    (110, 11, ["YNd5", "Dyn11"]),
    (20, 0.4, ["Dyn5", "Dyn5", "Dy5", "Yyn0", "Yzn11"]),
    (11, 0.4, ["Dyn11", "Dy11"]),
]
# By voltage: kilometres of a line, MVA of a transformer to it, and kA of a grid.
SIZES = {110: (20, None, 15), 20: (4, 30, 10), 11: (2, 16, 12), 10: (1, 10, None), 0.4: (0.08, 0.63, 8)}


class Builder:
    def __init__(self, random, prefix):
        self.random, self.prefix, self.network, self.un_kv = random, prefix, {}, {}
        self.sparse = random.choice([0, 0.3, 1])  # how much is left out

    def near(self, value, spread=2):
        return float(f"{value * spread ** self.random.uniform(-1, 1):.4g}")

    def chance(self, probability):
        return self.random.random() < probability

    def perhaps(self, **fields):
        return {} if self.chance(self.sparse) else fields

    def add(self, table, **row):
        rows = self.network.setdefault(table, [])
        rows.append({"id": f"{self.prefix}{table}{len(rows)}"} | row)
        return rows[-1]

    def bus(self, un_kv):
        name = self.add("buses", un_kv=un_kv)["id"]
        self.un_kv[name] = un_kv
        return name

    def level(self, un_kv, count):
        """Buses in a tree, and perhaps a line that closes a mesh."""
        buses = [self.bus(un_kv)]
        for _ in range(count - 1):
            start, end = self.random.choice(buses), self.bus(un_kv)
            if un_kv < 110 and self.chance(0.25):
                self.add("switches", from_bus=start, to_bus=end, closed=self.chance(0.6))
            else:
                self.line(start, end, parallel=self.random.choice([1, 1, 1, 2, 4]))
            buses.append(end)
        if count > 1 and self.chance(0.5):
            self.line(*self.random.sample(buses, 2), to_closed=self.chance(0.7))
        return buses

    def line(self, start, end, **more):
        un_kv = self.un_kv[start]
        r, x = self.near(0.3 if un_kv < 1 else 0.1, 3), self.near(0.08 if un_kv < 1 else 0.25, 1.5)
        zero = self.perhaps(r0_ohm_per_km=self.near(3 * r), x0_ohm_per_km=self.near(2.5 * x))
        length = {"length_km": self.near(SIZES[un_kv][0], 3), "end_temperature_c": 80}
        return self.add("lines", from_bus=start, to_bus=end, r_ohm_per_km=r, x_ohm_per_km=x, **length, **zero, **more)

    def feeder(self, bus, earthed):
        ikss_ka = self.near(SIZES[self.un_kv[bus]][2])
        data = self.perhaps(rx_max=self.near(0.1, 3)) | self.perhaps(x0_x1=self.near(1.2))
        self.add("feeders", bus=bus, ikss_max_ka=ikss_ka, ikss_min_ka=round(0.7 * ikss_ka, 3), earthed=earthed, **data)

    def windings(self, tag, sr_mva, uk_percent, x0_x1):
        pair = {"sr": ("mva", sr_mva), "uk": ("percent", uk_percent), "urr": ("percent", self.near(0.7))}
        return {f"{name}{tag}_{unit}": value for name, (unit, value) in pair.items()} | (
            {f"x0_x1{tag}": x0_x1} if x0_x1 else {}
        )

    def transformer(self, upper, lower, group):
        sr_mva, uk = self.near(SIZES[self.un_kv[lower]][1]), self.near(6 if self.un_kv[lower] < 1 else 13, 1.3)
        x0_x1 = not self.chance(self.sparse) and self.near({"Yyn0": 10, "Yzn11": 0.2}.get(group, 0.9), 1.15)
        if group == "YNyn0d5":
            table, buses = "transformers3", {"hv": upper, "mv": lower, "lv": self.bus(10)}
            data = self.windings("_hv_mv", sr_mva, uk, x0_x1)
            data |= self.windings("_hv_lv", sr_mva, round(1.7 * uk, 2), x0_x1)
            data |= self.windings("_mv_lv", sr_mva, round(0.8 * uk, 2), x0_x1)
        else:
            table, buses, data = "transformers", {"hv": upper, "lv": lower}, self.windings("", sr_mva, uk, x0_x1)
        if group == "YNyn0":
            data["xm0_percent"] = 1e9  # The search takes the core as open.
        for side, bus in buses.items():
            data |= {f"{side}_bus": bus, f"ur_{side}_kv": self.un_kv[bus]}
        self.add(table, vector_group=group, **data)

    def generator(self, bus, earthed):
        un_kv = self.un_kv[bus]
        sr_mva, xdss = self.near(SIZES[un_kv][1] / 2), self.near(0.16, 1.4)
        data = self.perhaps(r_ohm=self.near(xdss * un_kv**2 / sr_mva / (15 if un_kv < 1 else 50)))
        data |= self.perhaps(x0_pu=self.near(0.07)) if earthed else {}
        self.add("generators", bus=bus, sr_mva=sr_mva, ur_kv=un_kv, xdss_pu=xdss, cos_phi=0.8, earthed=earthed, **data)

    def motor(self, bus):
        un_kv = self.un_kv[bus]
        plate = {"cos_phi": 0.88, "efficiency_percent": 95, "ilr_ir": 6, "pole_pairs": 2, "count": 2}
        self.add(
            "motors", bus=bus, ur_kv=un_kv, pr_mw=self.near(SIZES[un_kv][1] / 10), rx=0.1 + 0.3 * (un_kv < 1), **plate
        )

    def island(self, bus):
        """A switch, a converter that stays when it opens, and a circuit that they supply."""
        board = self.bus(0.4)
        self.add("converters", bus=board, sr_mva=self.near(sqrt(3) * 0.4 * 0.1), isk_ir=2)
        self.line(board, self.bus(0.4))
        return self.add("switches", from_bus=bus, to_bus=board)


def change(table, row, **fields):
    return {"table": table, "id": row["id"], "set": fields}


def random_study(random, prefix):
    """A document without equipment to check. Its ids start with the prefix."""
    built = Builder(random, prefix)
    upper_kv, lower_kv, groups = random.choice(LEVELS)
    upper, lower = built.level(upper_kv, random.randint(1, 3)), built.level(lower_kv, random.randint(2, 4))
    group = random.choice(groups)
    for bus in random.sample(upper, random.randint(1, min(2, len(upper)))):
        built.feeder(bus, earthed=upper_kv == 110 or built.chance(0.5))
    for bus in [lower[0], *random.sample(lower, random.randint(0, 1))]:
        built.transformer(random.choice(upper), bus, group)
    if built.chance(0.4):
        built.generator(random.choice(lower), earthed="n" in group and built.chance(0.5))
    if built.chance(0.4):
        built.motor(random.choice(lower))
    network, changes = built.network, []
    changes += [change("switches", row, closed=not row["closed"]) for row in network.get("switches", ())]
    changes += [change("lines", row, to_closed=not row.get("to_closed", True)) for row in network.get("lines", ())]
    changes = random.sample(changes, min(len(changes), random.randint(0, 2)))
    if lower_kv < 1:
        built.line(random.choice(lower), built.bus(lower_kv), name="final circuit")
        if built.chance(0.2):
            changes.append(change("switches", built.island(random.choice(lower)), closed=False))
    tables = ("lines", "transformers", "transformers3", "generators", "feeders")
    elements = [{"table": table, "id": row["id"]} for table in tables for row in network.get(table, ())]
    return {
        "format": "faultworks-study/1",
        "network": network,
        "sweep": {"quantities": ["ikss"]},
        "scenarios": [{"id": f"scenario {number}", "changes": [each]} for number, each in enumerate(changes)],
        "contingencies": {"outages": random.sample(elements, random.randint(0, 2))},
    }
