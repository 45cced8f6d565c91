"""Rows with plausible defaults, and seeded random networks made of them."""

import numpy as np


def buses(**voltages):
    return [{"id": name, "un_kv": un_kv} for name, un_kv in voltages.items()]


def feeder(name, bus, sk_mva=2000, **more):
    data = {"sk_max_mva": sk_mva, "sk_min_mva": 0.6 * sk_mva, "rx_max": 0.1, "x0_x1": 1.5, "r0_x0": 0.15}
    return {"id": name, "bus": bus, **data, **more}


def line(name, start, end, length_km=10, **more):
    data = {"r_ohm_per_km": 0.12, "x_ohm_per_km": 0.39, "r0_ohm_per_km": 0.32, "x0_ohm_per_km": 1.26}
    ends = {"id": name, "from_bus": start, "to_bus": end}
    return {**ends, "length_km": length_km, "end_temperature_c": 80, **data, **more}


def switch(name, start, end, **more):
    return {"id": name, "from_bus": start, "to_bus": end, **more}


def transformer(name, hv, lv, ur_hv_kv=110, ur_lv_kv=21, **more):
    data = {"sr_mva": 40, "uk_percent": 12, "urr_percent": 0.5, "vector_group": "Dyn5", "r0_r1": 1, "x0_x1": 0.9}
    return {"id": name, "hv_bus": hv, "lv_bus": lv, "ur_hv_kv": ur_hv_kv, "ur_lv_kv": ur_lv_kv, **data, **more}


def transformer3(name, hv, mv, lv, **more):
    row = {"id": name, "hv_bus": hv, "mv_bus": mv, "lv_bus": lv, "ur_hv_kv": 231, "ur_mv_kv": 115, "ur_lv_kv": 10.5}
    for pair, sr_mva, uk_percent, x0_x1 in (("hv_mv", 200, 12, 0.85), ("hv_lv", 60, 11, 0.9), ("mv_lv", 60, 7, 0.95)):
        row |= {f"sr_{pair}_mva": sr_mva, f"uk_{pair}_percent": uk_percent, f"urr_{pair}_percent": 0.25}
        row |= {f"x0_x1_{pair}": x0_x1, f"r0_r1_{pair}": 1}
    return row | {"vector_group": "YNyn0d5", **more}


def generator(name, bus, ur_kv=21, **more):
    data = {"sr_mva": 50, "xdss_pu": 0.15, "cos_phi": 0.85, "r_ohm": 0.02}
    return {"id": name, "bus": bus, "ur_kv": ur_kv, **data, **more}


def motor(name, bus, ur_kv=20, **more):
    data = {"pr_mw": 4, "cos_phi": 0.88, "efficiency_percent": 96, "ilr_ir": 5, "pole_pairs": 2, "rx": 0.1}
    return {"id": name, "bus": bus, "ur_kv": ur_kv, **data, **more}


def random_network(seed, *, converters=True, switches=True, machines=0.6):
    """A 110 kV grid with spurs and rings, 20 kV networks behind every kind of earthing, and power station units."""
    random = np.random.default_rng(seed)
    names = ("buses", "feeders", "lines", "switches", "transformers", "transformers3", "generators", "motors")
    network = {name: [] for name in (*names, "converters", "reactors", "earthing_transformers")}

    def chance(probability=0.5):
        return bool(random.random() < probability)

    def between(low, high):
        return float(random.uniform(low, high))

    def pick(options):
        return options[random.integers(len(options))]

    def add(table, make, *arguments, **more):
        name = f"{table[0].upper()}{table[-2]}{len(network[table])}"
        network[table].append(make(name, *arguments, **more))
        return name

    def bus(un_kv):
        return add("buses", lambda name: {"id": name, "un_kv": un_kv})

    def join(start, end, **more):
        add("lines", line, start, end, between(1, 25), r_ohm_per_km=between(0.05, 0.4), **more)

    def level(un_kv, count, **more):
        members = [bus(un_kv)]
        for _ in range(count - 1):
            neighbour = pick(members)
            members.append(bus(un_kv))
            if switches and chance(0.25):
                add("switches", switch, *random.permutation([neighbour, members[-1]]).tolist())
            else:
                join(neighbour, members[-1], parallel=pick([1, 1, 2]), **more)
        for _ in range(random.integers(0, count)):
            join(*random.choice(members, 2, replace=False).tolist(), to_closed=chance(0.8), **more)
        return members

    grid = level(110, random.integers(2, 6))
    for _ in range(random.integers(1, 3)):
        add("feeders", feeder, pick(grid), between(500, 4000), rx_max=between(0.05, 0.3))
    if chance():
        upper, tertiary = bus(220), bus(10)
        group, neutral = pick(["YNyn0d5", "YNa0d11", "Ya0d1", "YNy0d5", "Yyn6d1"]), {}
        if group.startswith("YN"):
            neutral = {"xn_hv_ohm": between(0, 20)}
        add("transformers3", transformer3, upper, pick(grid), tertiary, vector_group=group, **neutral)
        add("feeders", feeder, upper, 6000)
    for _ in range(random.integers(1, 3)):
        lower = level(20, random.integers(1, 4), **({"c0_nf_per_km": 200} if chance(0.3) else {}))
        group = pick(["Dyn5", "Dyn11", "Dyn1", "YNd5", "YNyn0", "YNyn6", "YNyn4", "YNyn10", "Yy0", "Dd0", "Yd7"])
        neutral = {"rn_lv_ohm": between(0, 10)} if "yn" in group else {}
        for _ in range(random.integers(1, 3)):
            add("transformers", transformer, pick(grid), pick(lower), vector_group=group, **neutral)
        if chance(0.2):
            add("earthing_transformers", lambda name, at=lower[0]: {"id": name, "bus": at, "x0_ohm": 30, "rn_ohm": 5})
        if chance(machines):
            earthing = {"earthed": True, "x0_pu": 0.08, "rn_ohm": 6} if chance() else {}
            add("generators", generator, pick(lower), sr_mva=between(5, 30), x2_pu=0.19, xd_sat_pu=1.8, **earthing)
        if chance(machines):
            add("motors", motor, pick(lower), pr_mw=between(0.5, 6))
        if converters and chance():
            add("converters", lambda name, at=lower[-1]: {"id": name, "bus": at, "sr_mva": 15, "isk_ir": 1.2})
    for _ in range(random.integers(0, 3) if machines else 0):
        terminals = step_up = bus(20)
        if chance(0.3):
            step_up = bus(20)
            add("reactors", switch, terminals, step_up, r_ohm=0.002, x_ohm=0.05)
        unit = add("transformers", transformer, pick(grid), step_up, 120, sr_mva=60, vector_group="YNd5", oltc=chance())
        add("generators", generator, terminals, unit_transformer=unit, pg_percent=pick([0, 5]), xd_sat_pu=2)
        if chance():
            auxiliary = bus(6)
            add("transformers", transformer, terminals, auxiliary, 21, 6.3, sr_mva=10, vector_group="Dd0")
            add("motors", motor, auxiliary, 6, pr_mw=2)
    return network


def coupling(name, one, other, **more):
    return {"id": name, "line": one, "other_line": other, "r0_ohm_per_km": 0.15, "x0_ohm_per_km": 0.7, **more}


def with_couplings(network, seed):
    """Adds a circuit that is earthed at both ends, and couples lines of any voltage over random stretches."""
    random, lines = np.random.default_rng([seed, 2]), network["lines"]
    if lines:
        lines += [
            lines[0] | {"id": "second"},
            lines[-1] | {"id": "idle", "in_service": False, "earthed_both_ends": True},
        ]
    names = [row["id"] for row in lines if "x0_ohm_per_km" in row]
    # Two rounds of pairs, so that no line has more than two neighbours.
    pairs = [pair for _ in range(2) for pair in random.permutation(names)[: len(names) // 2 * 2].reshape(-1, 2)]
    network["mutual_couplings"] = []
    for number, pair in enumerate(pairs):
        more = {"x0_ohm_per_km": random.uniform(0.1, 0.3), "r0_ohm_per_km": 0.05, "opposed": random.random() < 0.4}
        for of in ("", "other_") if random.random() < 0.6 else ():
            more |= {f"{of}from_fraction": random.uniform(0, 0.4), f"{of}to_fraction": random.uniform(0.6, 1)}
        network["mutual_couplings"].append(coupling(f"M{number}", *pair.tolist(), **more))
    return network
