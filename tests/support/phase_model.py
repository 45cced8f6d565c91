"""A dense solution in phase coordinates, in ohms, to hold the sparse sequence-network engine against.

It shares no code with the product. Transformers are three limbs of coupled windings, wired as their vector group says;
the matrix is built afresh for each fault, with the correction factors of that fault. For networks above 1 kV.
"""

import re
from collections import defaultdict

import numpy as np
from scipy.linalg import lu_factor, lu_solve

A = np.exp(2j * np.pi / 3)
BALANCED = np.array([1, A**2, A])
TO_PHASES = np.column_stack([BALANCED, BALANCED.conj(), np.ones(3)])
NEXT = np.roll(np.eye(3), 1, axis=1)
LEAK_S = 1e-9
C_MAX = 1.1


def coupled(positive, negative, zero):
    return TO_PHASES @ np.diag([positive, negative, zero]) @ np.linalg.inv(TO_PHASES)


def wiring(letter, clock):
    """Limb voltages from phase voltages, such that the phases lag the limbs by the clock number."""
    base = (np.eye(3) - NEXT) / np.sqrt(3) if letter in "DZ" else np.eye(3)
    for matrix in (sign * np.linalg.matrix_power(NEXT, turns) @ base for sign in (1, -1) for turns in range(3)):
        if np.allclose(matrix @ BALANCED * np.exp(-1j * np.pi / 6 * clock), BALANCED):
            return matrix
    return None


class PhaseModel:
    def __init__(self, network, fault_bus, case="max", frequency_ratio=1, fictitious=False, motors=True, inner_kt=True):
        self.inner_kt = inner_kt
        self.earthed_lines = [row for row in network.get("lines", ()) if row.get("earthed_both_ends")]
        self.network = defaultdict(list, {k: [r for r in v if r.get("in_service", True)] for k, v in network.items()})
        self.un = {bus["id"]: bus["un_kv"] for bus in network["buses"]}
        self.bus, self.case, self.ratio, self.fictitious = fault_bus, case, frequency_ratio, fictitious
        self.c = C_MAX if case == "max" else 1.0
        self.e = self.c * self.un[fault_bus] / np.sqrt(3)
        self.index, self.elements, self.machines = {}, [], {}
        self.k = self._unit_factors()
        self._conductors()
        self._transformers()
        self._sources(motors and case == "max")
        matrix = LEAK_S * np.eye(len(self.index), dtype=complex)  # Holds what would otherwise float.
        for _, nodes, y, _ in self.elements:
            np.add.at(matrix, np.ix_(nodes, nodes), y)
        self.lu = lu_factor(matrix)
        self.z = lu_solve(self.lu, np.eye(len(matrix)))

    def nodes(self, name, count=3):
        return [self.index.setdefault((name, phase), len(self.index)) for phase in range(count)]

    def reachable(self, start, skip=(), without=None):
        tables = ("lines", "reactors", "switches", "transformers", "transformers3")
        ends = [
            {row[field] for field in row if field.endswith("_bus") and row.get(field[:-3] + "closed", True)} - {without}
            for table in tables
            for row in self.network[table]
            if table not in skip and row["id"] not in skip and row.get("closed", True)
        ]
        found = {start}
        while grown := set().union(*(buses for buses in ends if buses & found)) - found:
            found |= grown
        return found

    def scale(self, z):
        return z.real + 1j * z.imag * self.ratio

    def _unit_factors(self):
        factors = {}
        for machine in self.network["generators"]:
            sin_phi, xdss = np.sin(np.arccos(machine["cos_phi"])), machine["xdss_pu"]
            pg, ur = 1 + machine.get("pg_percent", 0) / 100, machine["ur_kv"]
            factors[machine["id"]] = self.un[machine["bus"]] / (ur * pg) * C_MAX / (1 + xdss * sin_phi)
            for unit in (t for t in self.network["transformers"] if t["id"] == machine.get("unit_transformer")):
                if unit["lv_bus"] not in self.reachable(machine["bus"], {"transformers"}):
                    continue
                xt, tap = np.sqrt(unit["uk_percent"] ** 2 - unit["urr_percent"] ** 2) / 100, unit["oltc"]
                voltages = self.un[unit["hv_bus"]] / ur * unit["ur_lv_kv"] / unit["ur_hv_kv"]
                k_s = (voltages / pg) ** 2 * C_MAX / (1 + abs(xdss - xt) * sin_phi)
                both = [k_s if tap else voltages / pg * C_MAX / (1 + xdss * sin_phi)] * 2
                if self.bus in self.reachable(machine["bus"], {unit["id"]}):
                    both = [C_MAX / (1 + x * sin_phi) / pg for x in (xdss, -xt)]
                    both[1] = both[1] if self.inner_kt else 1
                if self.bus in self.reachable(machine["bus"], {"transformers"}):
                    self.e = self.c * ur / np.sqrt(3)
                factors[machine["id"]], factors[unit["id"]] = both
        return factors

    def _ends(self, row):
        ends = [row[f"{e}_bus"] if row.get(f"{e}_closed", True) else (row["id"], e) for e in ("from", "to")]
        return self.nodes(ends[0]) + self.nodes(ends[1])

    def _line_impedances(self, lines):
        """Of all phases of all lines. Each phase of a coupled line sees a third of Z0m to each phase of the other."""
        z, place = np.zeros((len(lines), 3, len(lines), 3), complex), {row["id"]: n for n, row in enumerate(lines)}
        for n, row in enumerate(lines):
            hot = 1 + 0.004 * (row["end_temperature_c"] - 20) * (self.case == "min")
            z1, z0 = (self.scale(row[f"r{s}_ohm_per_km"] * hot + 1j * row[f"x{s}_ohm_per_km"]) for s in ("", "0"))
            z[n, :, n] = coupled(z1, z1, z0) * row["length_km"] / row.get("parallel", 1)
        for row in self.network["mutual_couplings"]:
            if row["line"] in place and row["other_line"] in place:
                one, other = place[row["line"]], place[row["other_line"]]
                km = min(
                    lines[n]["length_km"] * (row.get(f"{of}to_fraction", 1) - row.get(f"{of}from_fraction", 0))
                    for n, of in ((one, ""), (other, "other_"))
                )
                per_km = self.scale(row["r0_ohm_per_km"] + 1j * row["x0_ohm_per_km"])
                z[one, :, other] += per_km * km / 3 * (-1 if row.get("opposed") else 1)
                z[other, :, one] = z[one, :, other]
        return z.reshape(3 * len(lines), 3 * len(lines))

    def _conductors(self):
        lines = self.network["lines"]
        y = np.linalg.inv(self._line_impedances(lines + self.earthed_lines))
        across = np.kron([1, -1], np.eye(3))
        for n, row in enumerate(lines):
            # Its own two ends come first; then those of each line whose voltage drives a current in it.
            block = y[3 * n : 3 * n + 3]
            driving = [n] + [m for m in range(len(lines)) if m != n and block[:, 3 * m : 3 * m + 3].any()]
            nodes = [node for m in driving for node in self._ends(lines[m])]
            own = np.zeros((len(nodes), len(nodes)), complex)
            own[:6] = np.hstack([across.T @ block[:, 3 * m : 3 * m + 3] @ across for m in driving])
            half = 1j * np.pi * 50 * row.get("c0_nf_per_km", 0) * 1e-9 * row["length_km"] * row.get("parallel", 1)
            own[:6, :6] += np.kron(np.eye(2), coupled(0, 0, half))
            self.elements.append((("lines", row["id"]), nodes, own, [row["from_bus"], row["to_bus"]]))
        for row in self.network["reactors"]:
            own = across.T @ across / self.scale(row["r_ohm"] + 1j * row["x_ohm"])
            self.elements.append((("reactors", row["id"]), self._ends(row), own, [row["from_bus"], row["to_bus"]]))
        for row in (row for row in self.network["switches"] if row.get("closed", True)):
            # Its currents are unknowns of their own, and its equations say that both ends have one voltage.
            ends = [row["from_bus"], row["to_bus"]]
            nodes = self.nodes(ends[0]) + self.nodes(ends[1]) + self.nodes((row["id"], "current"))
            y = np.kron([[0, 0, 1], [0, 0, -1], [1, -1, 0]], np.eye(3))
            self.elements.append((("switches", row["id"]), nodes, y, ends))

    def _pair(self, row, tag):
        r = row[f"urr{tag}_percent"] / 100
        x = np.sqrt((row[f"uk{tag}_percent"] / 100) ** 2 - r**2)
        k = self.k.get(row["id"], 0.95 * C_MAX / (1 + 0.6 * x)) if self.case == "max" else 1
        z1, z0 = self.scale(r + 1j * x), self.scale(r * row[f"r0_r1{tag}"] + 1j * x * row[f"x0_x1{tag}"])
        return np.array([z1, z0]) * k / row[f"sr{tag}_mva"]

    def _legs(self, row, letters):
        """Z1 and Z0 between each winding and the core, per unit of 1 MVA."""
        if len(letters) == 3:
            ab, ac, bc = (self._pair(row, f"_{pair}") for pair in ("hv_mv", "hv_lv", "mv_lv"))
            return [(ab + ac - bc) / 2, (ab + bc - ac) / 2, (ac + bc - ab) / 2]
        z, share = self._pair(row, ""), row.get("z0_hv_share", 0.5)
        if "ZN" in letters or ("Z" in letters and "xm0_percent" in row):
            z[1] = z[0]  # The given Z0 lies between the halves of the zigzag.
        return [share * z, (1 - share) * z]

    def _transformers(self):
        for table, sides in (("transformers", ("hv", "lv")), ("transformers3", ("hv", "mv", "lv"))):
            for row in self.network[table]:
                windings = re.findall(r"(YN|Y|ZN|Z|D|A)(\d*)", row["vector_group"].upper())
                letters, count = [letter for letter, _ in windings], len(sides)
                # Unknowns: the phases of each winding, the three limbs of the core, each neutral, and for a zigzag
                # the flux common to its limbs, which induces nothing in it.
                nodes = [node for side in sides for node in self.nodes(row[f"{side}_bus"])]
                nodes += self.nodes((row["id"], "core"))
                y, core = np.zeros((5 * count + 3,) * 2, complex), slice(3 * count, 3 * count + 3)
                for place, (side, (z1, z0)) in enumerate(zip(sides, self._legs(row, letters), strict=True)):
                    (letter, clock), neutral = windings[place], len(nodes)
                    nodes += self.nodes((row["id"], "hv" if letter == "A" else side), 1)
                    nodes += self.nodes((row["id"], side, "flux"), 1)
                    phases = np.zeros((3, len(y)))  # Against the neutral, over the rated voltage.
                    phases[:, 3 * place : 3 * place + 3], phases[:, neutral] = np.eye(3), -1
                    phases /= row[f"ur_{side}_kv"]
                    across = wiring(letter[0], int(clock or 0) + (letters[0][0] != "Y")) @ phases
                    across[:, core], across[:, neutral + 1] = -np.eye(3), letter[0] == "Z"
                    y += across.T @ coupled(1 / z1, 1 / z1, 1 / z0) @ across
                    if letter == "ZN" and count == 2:
                        y += phases.T @ coupled(0, 0, 1 / self._pair(row, "")[1]) @ phases
                    if letter.endswith("N"):
                        z = row.get(f"rn_{side}_ohm", 0) + 1j * row.get(f"xn_{side}_ohm", 0)
                        self.elements.append((None, [nodes[neutral]], np.array([[1 / (z or 1e-9)]]), []))
                if "xm0_percent" in row:
                    rating = row["sr_mva" if count == 2 else "sr_hv_mv_mva"]
                    y[core, core] += coupled(0, 0, 100 * rating / (row.get("rm0_percent", 0) + 1j * row["xm0_percent"]))
                self.elements.append(((table, row["id"]), nodes, y, [row[f"{s}_bus"] for s in sides]))

    def _shunt(self, table, row, z1, z2, z0):
        y = coupled(*(0 if z is None else 1 / self.scale(z) for z in (z1, z2, z0)))
        self.elements.append(((table, row["id"]), self.nodes(row["bus"]), y, [row["bus"]]))
        self.machines[table, row["id"]] = row, z1

    def _sources(self, with_motors):
        for row in self.network["feeders"]:
            x = self.c * self.un[row["bus"]] ** 2 / row[f"sk_{self.case}_mva"] / np.hypot(1, row["rx_max"])
            z1 = x * (row["rx_max"] + 1j)
            self._shunt(
                "feeders", row, z1, z1, x * row["x0_x1"] * (row["r0_x0"] + 1j) if row.get("earthed", True) else None
            )
        for row in self.network["generators"]:
            base, k = row["ur_kv"] ** 2 / row["sr_mva"], self.k[row["id"]] if self.case == "max" else 1
            r = row["xdss_pu"] * base * (0.05 if row["sr_mva"] >= 100 else 0.07) if self.fictitious else row["r_ohm"]
            z1, z2, z0 = (k * (r + 1j * base * row.get(x, row["xdss_pu"])) for x in ("xdss_pu", "x2_pu", "x0_pu"))
            self._shunt("generators", row, z1, z2, z0 + 3 * row.get("rn_ohm", 0) if row.get("earthed") else None)
        for row in self.network["motors"] if with_motors else ():
            sr_mva = row["pr_mw"] / row["cos_phi"] / row["efficiency_percent"] * 100
            z = row["ur_kv"] ** 2 / sr_mva / row["ilr_ir"] * (row["rx"] + 1j) / np.hypot(1, row["rx"])
            self._shunt("motors", row, z, z, None)
        for row in self.network["earthing_transformers"]:
            self._shunt("earthing_transformers", row, None, None, 1j * row["x0_ohm"] + 3 * row["rn_ohm"])

    def transfer(self, source, bus):
        """The positive sequence at a bus for a balanced current into another. `z` loses it where both float."""
        injected = np.zeros(len(self.index), complex)
        injected[self.nodes(source)] = BALANCED
        return lu_solve(self.lu, injected)[self.nodes(bus)] @ BALANCED.conj() / 3

    def solve(self, fault, z_fault=0, converters=True):
        """The fault's phase currents, each terminal's into its bus by (table, id, bus), and the voltage changes."""
        at = self.nodes(self.bus)
        injected, fed = np.zeros(len(self.index), complex), {}
        for row in self.network["converters"] if converters and self.case == "max" else ():
            nodes = self.nodes(row["bus"])
            reach = (self.z[np.ix_(at, nodes)] @ BALANCED)[0]
            size = row["isk_ir"] * row["sr_mva"] / (np.sqrt(3) * self.un[row["bus"]]) * (abs(reach) > 0)
            fed["converters", row["id"], row["bus"]] = size * np.exp(-1j * np.angle(reach)) * BALANCED
            injected[nodes] += fed["converters", row["id"], row["bus"]]
        # Each column is one loop of fault current through the phases.
        loops = {
            "3ph": [[1, 0], [-1, 1], [0, -1]],
            "2ph": [[0], [1], [-1]],
            "2ph_earth": [[0, 0], [1, 1], [-1, 1]],
            "1ph": [[1], [0], [0]],
        }[fault]
        loops = np.array(loops)
        z = self.z[np.ix_(at, at)] + self.scale(z_fault) * np.eye(3)
        current = loops @ np.linalg.solve(loops.T @ z @ loops, loops.T @ (self.e * BALANCED + self.z[at] @ injected))
        injected[at] -= current
        change = lu_solve(self.lu, injected)
        for key, nodes, y, buses in self.elements:
            for place, bus in enumerate(buses):
                fed[*key, bus] = -(y @ change[nodes])[3 * place : 3 * place + 3]
        return current, fed, change
