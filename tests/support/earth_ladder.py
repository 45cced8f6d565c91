"""Earth potentials by brute force: every tower is a node, and every fault is a network of its own, solved densely.

It knows no reduction factor and no chain formula. The line currents induce a voltage in each span of earth wire or
sheath, and the fault and the neutrals put their currents into the ladder. One voltage level, 50 Hz and 100 Ω·m.
"""

import itertools

import numpy as np

_CABLE_SECTIONS = 10


def per_km(distance_m):
    """Carson's loop impedance, with the usual rounded constants."""
    return 0.04935 + 0.06283j * np.log(931.6 / distance_m)


class Ladder:
    """`study` has equivalents without a neutral, earthing transformers and lines; each bus is a station of its own."""

    def __init__(self, study):
        self.network = study["network"]
        self.buses = [bus["id"] for bus in self.network["buses"]]
        self.returns = {row["line"]: row for row in study["earth_returns"]}
        to_earth = {row["bus"]: row["re_ohm"] for row in study["earthing_systems"]}
        self.points, self.wire_ohm, spans = {}, {}, []
        for line in self.network["lines"]:
            name, row = line["id"], self.returns.get(line["id"], {})
            count = round(1000 * line["length_km"] / row["span_m"]) if "span_m" in row else _CABLE_SECTIONS
            inner = [(name, tower) for tower in range(1, count)]
            self.points[name] = [line["from_bus"], *inner, line["to_bus"]]
            to_earth |= dict.fromkeys(inner, row.get("tower_ohm", 1e12 if row else 10))
            if row:
                sheath = row["kind"] == "three_core"
                own = row["r_ohm_per_km"] + per_km(row["radius_mm"] / 1000) + (0 if sheath else 0.06283j / 4)
                mutual = per_km(row["radius_mm"] / 1000 if sheath else row["distance_m"])
                self.wire_ohm[name] = np.array([own, mutual]) * line["length_km"] / count
                spans += [(*ends, self.wire_ohm[name][0]) for ends in itertools.pairwise(self.points[name])]
        self.index = {point: at for at, point in enumerate(dict.fromkeys([*self.buses, *to_earth]))}
        y = np.diag([1 / to_earth.get(point, 1e12) + 0j for point in self.index])
        for start, end, ohm in spans:
            ends = [self.index[start], self.index[end]]
            y[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / ohm
        self.earth_ohm = np.linalg.inv(y)

    def worst_kv(self):
        """By bus, over both fault types, every tower, and either end open."""
        found = [
            self.potentials_kv(line["id"], tower, opened)
            for line in self.network["lines"]
            for tower in range(len(self.points[line["id"]]))
            for opened in (None, 0, 1)
        ]
        return dict(zip(self.buses, np.max(found, axis=(0, 1)), strict=True))

    def potentials_kv(self, faulted, tower, opened):
        """By fault type and bus. The first circuit of the line is faulted, and open at the end `opened`."""
        x = np.clip(tower / (len(self.points[faulted]) - 1), 1e-6, 1 - 1e-6)
        halves = [
            (line, circuit, half)
            for line in self.network["lines"]
            for circuit in range(line.get("parallel", 1))
            for half in (0, 1)
            if (line["id"], circuit, half) != (faulted, 0, opened)
        ]
        (z1, _, _), (z0, voltage, flows) = (self._sequence(halves, x, faulted, kind) for kind in ("", "0"))
        injected = np.zeros(len(self.index), complex)
        injected[self.index[self.points[faulted][tower]]] = 1
        for neutral in self.network["earthing_transformers"]:
            injected[self.index[neutral["bus"]]] -= voltage[neutral["bus"]] / _neutral_ohm(neutral)
        for (line, _, half), flow in zip(halves, flows, strict=True):
            points, (own, mutual) = self.points[line["id"]], self.wire_ohm.get(line["id"], (1, 0))
            joint = points[tower if line["id"] == faulted else 0]
            start, end = (joint, points[-1]) if half else (points[0], joint)
            injected[self.index[start]] += flow * mutual / own
            injected[self.index[end]] -= flow * mutual / own
        source_kv = 1.1 * self.network["buses"][0]["un_kv"] / np.sqrt(3)
        earth_ka = np.abs([3 * source_kv / (2 * z1 + z0), 3 * source_kv / (z1 + 2 * z0)])
        return np.outer(earth_ka, np.abs(self.earth_ohm[: len(self.buses)] @ injected))

    def _sequence(self, halves, x, faulted, kind):
        """For an ampere drawn at the fault: Zk, the drop at each bus, and each half's current towards its to_bus."""
        nodes = list(dict.fromkeys([*self.buses, *((line["id"], circuit) for line, circuit, _ in halves)]))
        incidence, ohms = np.zeros((len(halves), len(nodes))), np.zeros((len(halves), len(halves)), complex)
        for at, (line, circuit, half) in enumerate(halves):
            ends = [line["from_bus"], (line["id"], circuit), line["to_bus"]][half : half + 2]
            incidence[at, [nodes.index(end) for end in ends]] = 1, -1
            length_km = line["length_km"] * (1 - x if half else x)
            ohms[at, at] = complex(line[f"r{kind}_ohm_per_km"], line[f"x{kind}_ohm_per_km"]) * length_km
            for row, (other, (beside, _, its_half)) in itertools.product(
                self.network.get("mutual_couplings", ()) if kind else (), enumerate(halves)
            ):
                if {row["line"], row["other_line"]} == {line["id"], beside["id"]} and its_half == half:
                    ohms[at, other] = complex(row["r0_ohm_per_km"], row["x0_ohm_per_km"]) * length_km
        currents = np.linalg.solve(ohms, incidence)
        y = incidence.T @ currents + 1e-9 * np.eye(len(nodes))
        for row in self.network["earthing_transformers" if kind else "equivalents"]:
            at = nodes.index(row["bus"])
            y[at, at] += 1 / (_neutral_ohm(row) if kind else 1j * row["x_ohm"])
        drop = np.linalg.inv(y)[:, nodes.index((faulted, 0))]
        return drop[nodes.index((faulted, 0))], dict(zip(nodes, drop, strict=True)), -currents @ drop


def _neutral_ohm(row):
    return complex(row.get("r0_ohm", 0), row["x0_ohm"])
