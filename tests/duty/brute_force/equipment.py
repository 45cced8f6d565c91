"""Places equipment in a network, finds the rating that each check needs, and draws ratings near those."""

from math import exp, inf, log, pi, sqrt
from typing import NamedTuple

from tests.duty.brute_force.duties import Duty, Greatest, least_ka, worst
from tests.duty.brute_force.elements import SOURCES, TERMINALS, buses_of
from tests.duty.brute_force.trials import Site

AMPLE = 3
HIGHEST_VOLTAGE_KV = {110: 123, 20: 24, 11: 12, 10: 12}
UNTIMED_S = (0.02, 0.03, 0.045, 0.06, 0.08, 0.1)
# Up to which breaking capacity of a low-voltage breaker each ratio of peak to r.m.s. current holds.
PEAK_RATIOS = {1.5: 1.41, 3: 1.42, 4.5: 1.47, 6: 1.5, 10: 1.7, 20: 2.0, 50: 2.1, inf: 2.2}
# By rated current: the amperes at which a gG link has melted after 5 s and after 0.1 s.
GATES_A = {63: (320, 820), 100: (580, 1450), 160: (950, 2590), 250: (1650, 4500)}
BAR = {"shape": "round", "diameter_mm": 25, "support": "simply_supported", "span_m": 1, "phase_spacing_m": 0.3}
BAR |= {"material": "copper", "dead_load_factor": 0, "conductor_offset_mm": 0, "tk_s": 0.01}


class Need(NamedTuple):
    """What one check asks of a field. An `upper_limit` must stay below the duty, where other fields must exceed it."""

    check: str
    field: str
    duty: Duty
    upper_limit: bool = False
    may_refer: bool = False  # for a reason that no rating removes

    def margins(self, row):
        """The rating over what it surely needs, and over what it needs at most."""
        if self.upper_limit:
            return self.duty.surely / row[self.field], self.duty.at_most / row[self.field]
        return row[self.field] / max(self.duty.surely, 1e-12), row[self.field] / max(self.duty.at_most, 1e-12)


def needs(document, table, row):
    site = Site(row["bus"], row.get("element_table"), row.get("element"))
    greatest = Greatest(document, site)
    found = _NEEDS[row.get("kind", table)](document, site, row, greatest)
    if row.get("kind") in ("lv_breaker", "fuse") and site.table in ("lines", "transformers"):
        current_ka, where, supplies = least_ka(document, site)
        # The search does not follow the decay of a generator's current. A receiving end may need no check.
        may_refer = "generators" in document["network"] or not supplies
        if current_ka < inf:
            duty = Duty(1000 * current_ka, 1000 * current_ka, where)
            found.append(Need("disconnection", "operating_a", duty, upper_limit=True, may_refer=may_refer))
    return found


def _hv_breaker(document, site, row, greatest):
    times_s = UNTIMED_S
    if "opening_time_s" in row:
        times_s = [row["opening_time_s"] + 0.01]
    elif "dc_percent" in row:
        times_s = [-0.045 * log(row["dc_percent"] / 100)]
    um_kv, peak, tk_s = HIGHEST_VOLTAGE_KV[greatest.trials.un_kv[site.bus]], greatest.peak_ka(), row.get("tk_s", 1)
    return [
        Need("voltage", "ur_kv", Duty(um_kv, um_kv, "the highest voltage")),
        Need("breaking", "breaking_ka", worst(map(greatest.breaking_ka, times_s))),
        Need("asymmetrical", "breaking_ka", worst(greatest.asymmetrical_ka(t, exp(-t / 0.045)) for t in times_s)),
        Need("making", "making_ka", peak),
        Need("peak", "peak_ka", peak),
        Need("thermal", "short_time_ka", greatest.thermal_ka(tk_s).times(sqrt(max(1, tk_s)))),
    ]


def _lv_breaker(document, site, row, greatest):
    initial, peak = greatest.initial_ka(), greatest.peak_ka()
    ratio = next(ratio for up_to_ka, ratio in PEAK_RATIOS.items() if row.get("breaking_ka", initial.surely) <= up_to_ka)
    return [Need("breaking", "breaking_ka", worst([initial, peak.times(1 / ratio)])), Need("making", "making_ka", peak)]


def _fuse(document, site, row, greatest):
    return [Need("breaking", "breaking_ka", greatest.initial_ka())]


def _cable(document, site, row, greatest):
    """A fault in it may be fed from either end. Behind a fuse, the least current may heat it most."""
    tk_s = row["tk_s"]
    (far_bus,) = set(greatest.trials.own_buses) - {site.bus}
    near, far = greatest.thermal_ka(tk_s), Greatest(document, site._replace(bus=far_bus)).thermal_ka(tk_s)
    heat = worst([near, far]).squared().times(tk_s)
    if "limited_by" in row:
        (fuse,) = (each for each in document["devices"] if each["id"] == row["limited_by"])
        heat = heat._replace(surely=min(heat.surely, fuse["let_through_ka2s"]))
        current_ka, where, _ = least_ka(document, site)
        slow_a, fast_a = GATES_A[fuse["rated_current_a"]]
        if 1000 * current_ka < fast_a:
            time_s = 0.1 * 50 ** (log(1000 * current_ka / fast_a) / log(slow_a / fast_a))
            # Below its slowest gate, a link need not melt at all.
            slowly = Duty(current_ka**2 * min(time_s, 5), current_ka**2 * time_s if time_s <= 5 else inf, where)
            heat = worst([heat, slowly])
    area = Duty(*(1000 * sqrt(each) / row["k"] for each in heat[:2]), heat.where)
    # The search follows neither the decay of a generator's current, nor a second fault on a neutral conductor.
    unbounded = "limited_by" in row and ("generators" in document["network"] or "second fault" in where)
    return [Need("thermal", "area_mm2", area, may_refer=unbounded)]


def _bare_conductor(document, site, row, greatest):
    """Copper up to 200 °C. Without a stated temperature it starts at 65 to 105 °C."""
    start = 1 + 0.0039 * (row.get("start_temperature_c", 105) - 20)
    density = sqrt(56e6 * 390 * 8900 / 0.0039 * log((1 + 0.0039 * 180) / start)) / 1e6
    area = greatest.thermal_ka(row["tk_s"]).times(1000 * sqrt(row["tk_s"]) / density)
    return [Need("thermal", "area_mm2", area)]


def _rigid_busbar(document, site, row, greatest):
    """The simplified method, for a bar that never yields."""

    def force_n(three_phase, line_to_line):
        shares = {
            "3ph": three_phase * sqrt(3) / 2,
            "2ph": line_to_line,
            "2ph_earth": three_phase * sqrt(3) / 2,
            "1ph": 0,
        }
        peak = greatest.peak_ka({fault: sqrt(share) for fault, share in shares.items()})
        return peak.squared().times(2e-7 * 1e6 * row["span_m"] / row["phase_spacing_m"])

    if row["name"] == "stress":
        modulus_mm3 = pi * row["diameter_mm"] ** 3 / 32
        return [Need("stress", "fy_min_mpa", force_n(1, 1).times(1000 * row["span_m"] / 8 / modulus_mm3 / 1.7))]
    return [Need("insulator", "insulator_rating_kn", force_n(2.7, 2).times(0.5 / 1000))]


_NEEDS = {
    "hv_breaker": _hv_breaker,
    "lv_breaker": _lv_breaker,
    "fuse": _fuse,
    "cable": _cable,
    "bare_conductors": _bare_conductor,
    "rigid_busbars": _rigid_busbar,
}
# A rating stays within what the product takes for plausible.
_PLAUSIBLE = {
    "operating_a": (20, 2e5),
    "fy_min_mpa": (1, 5000),
    "insulator_rating_kn": (0.001, 200),
    "ur_kv": (1, 1500),
}
_PLAUSIBLE |= {"area_mm2": (0.1, 1e5), "making_ka": (0.01, 1000), "peak_ka": (0.01, 1000)}


def rate(random, row, found):
    """Half of the ratings are just too weak, a quarter just enough, and a quarter ample."""
    for need in random.sample(found, len(found)):
        margin = random.choice([random.uniform(0.8, 0.99), 0.99, random.uniform(1.005, 1.4), None])
        if need.upper_limit:
            rating = need.duty.surely / (margin or 1.01 * AMPLE)
        else:
            at_most = need.duty.at_most if need.duty.at_most < inf else need.duty.surely
            rating = margin * need.duty.surely if margin else 1.01 * AMPLE * at_most
        low, high = _PLAUSIBLE.get(need.field, (0.01, 400))
        row[need.field] = float(f"{min(max(rating, low), high):.5g}")


def place(random, document):
    """Yields the table and the row of each piece of equipment, which still lacks its ratings."""
    network = document["network"]
    un_kv = {bus["id"]: bus["un_kv"] for bus in network["buses"]}
    sites = [
        {"bus": bus, "element_table": table, "element": row["id"]}
        for table in (*TERMINALS, *SOURCES)
        for row in network.get(table, ())
        for bus in buses_of(table, row)
    ]
    for site in [*random.sample(sites, 4), {"bus": random.choice(list(un_kv))}][random.randint(0, 1) :]:
        if un_kv[site["bus"]] < 1:
            yield "devices", site | {"kind": random.choice(["lv_breaker", "fuse"]), "ur_kv": 0.69}
        else:
            timing = random.choice([{}, {"opening_time_s": random.choice([0.025, 0.05])}, {"dc_percent": 40}])
            yield "devices", site | {"kind": "hv_breaker"} | timing | random.choice([{}, {"tk_s": 0.2}, {"tk_s": 2}])
    cable = {"kind": "cable", "k": 115, "tk_s": 0.3}
    if on_lines := [site for site in sites if site["element_table"] == "lines"]:
        yield "devices", random.choice(on_lines) | cable
    for line in (line for line in network.get("lines", ()) if line.get("name") == "final circuit"):
        site, size = (
            {"bus": line["from_bus"], "element_table": "lines", "element": line["id"]},
            random.choice([*GATES_A]),
        )
        link = {"curve": "gG", "rated_current_a": size, "let_through_ka2s": 0.1 * (GATES_A[size][1] / 1000) ** 2 / 2}
        yield "devices", site | link | {"id": f"link of {line['id']}", "kind": "fuse", "breaking_ka": 200}
        yield "devices", site | cable | {"limited_by": f"link of {line['id']}"}
    bus = {"bus": random.choice(list(un_kv))}
    if random.random() < 0.5:
        start = random.choice([{}, {"start_temperature_c": 70}])
        yield "bare_conductors", bus | start | {"material": "copper", "tk_s": 0.2}
    elif random.random() < 0.5:
        strong = {"fy_min_mpa": 5000, "insulator_rating_kn": 200}
        yield "rigid_busbars", bus | BAR | strong | {"name": random.choice(["stress", "insulator"])}
