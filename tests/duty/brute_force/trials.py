"""Every fault that one place in the network can meet, solved by inverting dense sequence networks.

A trial is a state of the network, with the far ends of the site's element open or closed, and one filling of the gaps.
A place is a node at which a fault lies; the last place is just beyond the site. Arrays are by trial and place.
"""

import re
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from tests.duty.brute_force import elements
from tests.duty.brute_force.elements import FILLINGS, POSITIVE, SOURCES, TERMINALS, WITHOUT_MOTORS, ZERO, buses_of

FAULTS = ("3ph", "2ph", "2ph_earth", "1ph")
_LEAK_PU, _FLOATING_PU = 1e-7, 1e4  # A leak holds what would otherwise float.
_PHASES = np.exp(-2j * np.pi / 3 * np.arange(3))


class Site(NamedTuple):
    """Where an element joins a bus; or, without an element, the whole fault current of the bus."""

    bus: str
    table: str | None = None
    element: str | None = None


def states(document):
    """The name of each state, and what it changes by table and id."""
    yield "base", {}
    for scenario in document["scenarios"]:
        yield scenario["id"], {(each["table"], each["id"]): each["set"] for each in scenario["changes"]}
    for each in document["contingencies"]["outages"]:
        yield f"{each['id']} out", {(each["table"], each["id"]): {"in_service": False}}


def _closed_ends(table, row):
    """By terminal."""
    whole = row.get("in_service", True) and row.get("closed", True)
    return [whole and row.get(f"{end}_closed", True) for end in TERMINALS.get(table, [""])]


class Trials:
    def __init__(self, document, site, case):
        network, self.site, self.case = document["network"], site, case
        self.un_kv = {bus["id"]: bus["un_kv"] for bus in network["buses"]}
        self.node = {name: index for index, name in enumerate(self.un_kv)}
        self.rows = {(table, row["id"]): row for table in (*TERMINALS, *SOURCES) for row in network.get(table, ())}
        self.converters = network.get("converters", [])
        self.own = site.table, site.element
        self.sources = [key for key in self.rows if key[0] in SOURCES]
        self._matrices = {
            key: elements.admittance(key[0], row, self.un_kv[buses_of(key[0], row)[0]], case, cut=key == self.own)
            for key, row in self.rows.items()
        }
        # The site's element has a node for each terminal, which is used when that is open or lies along a line.
        self.own_buses = buses_of(site.table, self.rows[self.own]) if site.element else []
        along = len(elements.FRACTIONS) if site.table == "lines" else 0
        like = [*self.un_kv, *self.own_buses, *[site.bus] * along]  # by node, a bus of its voltage level
        self.place_node = np.array([*range(len(like)), self.node[site.bus]])
        self.place_names = [*self.un_kv, *(f"the open end at {bus}" for bus in self.own_buses)]
        self.place_names += [*(f"{part:.2f} along" for part in elements.FRACTIONS[:along]), "just beyond"]
        self.place_kv = np.array([self.un_kv[bus] for bus in (*like, site.bus)])
        self.at_site = self.place_node == self.node[site.bus]
        self._size = len(like)

        self.names, variants = [], []
        for name, changes in states(document):
            rows = {key: row | changes.get(key, {}) for key, row in self.rows.items()}
            for closed in self._own_ends(rows):
                self.names += [f"{name}, ends closed {closed}, filling {each}" for each in range(FILLINGS)]
                variants.append(self._assemble(rows, closed))
        # By network and trial: the matrix, the site's current per volt at each node, and each source's admittance.
        y, self._probe, self._source_y, zone = (np.concatenate(part, axis=1) for part in zip(*variants, strict=True))
        self.in_zone = zone[0]  # the places on the site's element, and at the buses that it reaches
        self.z = np.linalg.inv(y)[..., self.place_node, :][..., self.place_node]
        self.driving = np.diagonal(self.z, axis1=-2, axis2=-1)
        self.fed = np.abs(self.driving[WITHOUT_MOTORS]) < _FLOATING_PU
        self.earthed = np.abs(self.driving[ZERO]) < _FLOATING_PU
        self.volts = self.fed * elements.voltage_factor(self.place_kv, case)
        self.ka = 1 / (np.sqrt(3) * self.un_kv[site.bus])
        # The part of each fault's current that passes the site.
        self.share = -np.einsum("ktn,ktnp->ktp", self._probe, self.z[..., :-1, :])
        self.share[..., -1] += 1

    def _own_ends(self, rows):
        """Which terminals of the site's element are closed, in each order of clearing."""
        if not self.site.element:
            return [()]
        closed, near = _closed_ends(self.site.table, rows[self.own]), self.own_buses.index(self.site.bus)
        if self.site.table == "switches":  # The device is the switch, which may be closed onto a fault.
            return [(True, True)]
        choices = [[True, False] if end else [False] for end in closed]
        # An open device may be closed onto a fault, but has nothing to disconnect. A source that is out stays out.
        may_close = self.case == "max" and self.site.table in TERMINALS
        choices[near] = [closed[near] or may_close]
        return list(product(*choices))

    def _assemble(self, rows, own_closed):
        shape = len(elements.FREQUENCY), FILLINGS
        y = np.zeros((*shape, self._size, self._size), complex) + _LEAK_PU * np.eye(self._size)
        probe, zone = np.zeros((*shape, self._size), complex), np.zeros((*shape, self._size + 1), bool)
        source_y = np.zeros((*shape, len(self.sources)), complex)
        for key, row in rows.items():
            matrix, nodes = self._matrices[key], [self.node[bus] for bus in buses_of(key[0], row)]
            if key == self.own:
                near = self.own_buses.index(self.site.bus)
                if not own_closed[near]:
                    continue
                spare = range(len(self.node), self._size)
                nodes = [nodes[end] if closed else spare[end] for end, closed in enumerate(own_closed)]
                nodes += spare[len(own_closed) :]
                probe[..., nodes] = matrix[..., near, :]
                zone[..., nodes] = True
                zone[..., nodes[near]] = False
            elif not all(_closed_ends(key[0], row)):
                continue
            y[..., np.array(nodes)[:, None], nodes] += matrix
            if key in self.sources:
                source_y[..., self.sources.index(key)] = matrix[..., 0, 0]
        return y, probe, source_y, zone

    def initial_ka(self, fault):
        """I''k in the most loaded phase of the site."""
        z1, z0 = self.driving[POSITIVE], self.driving[ZERO]
        if fault == "3ph":
            i1, i2, i0 = 1 / z1, 0, 0
        elif fault == "2ph":
            i1, i2, i0 = 1 / (2 * z1), -1 / (2 * z1), 0
        elif fault == "1ph":
            i1 = i2 = i0 = self.earthed / (2 * z1 + z0)
        else:
            i1 = 1 / (z1 + z1 * z0 / (z1 + z0))
            i2, i0 = -i1 * z0 / (z1 + z0), -i1 * z1 / (z1 + z0)
        turn = self._turn
        phases = [(i1 * turn * a + i2 / (turn * a)) * self.share[POSITIVE] + i0 * self.share[ZERO] for a in _PHASES]
        return np.abs(phases).max(axis=0) * self.volts * self.ka

    @cached_property
    def _turn(self):
        """By place, how far the vector groups turn the positive sequence on its way to the site."""
        clock_of = {}  # by voltage level
        for (table, _), row in self.rows.items():
            for side, number in zip(
                TERMINALS.get(table, ())[1:], re.findall(r"\d+", row.get("vector_group", "")), strict=False
            ):
                clock_of[row[f"ur_{side}_kv"]] = int(number)
        clock = np.array([clock_of.get(un_kv, 0) for un_kv in self.place_kv])
        return np.exp(1j * np.pi / 6 * (clock - clock[-1]))

    def by_source(self):
        """In a three-phase fault, what each source drives into the fault and through the site, per unit.

        Both are by network, trial, place and source.
        """
        to_source = self.z[..., [self.node[self.rows[key]["bus"]] for key in self.sources]]
        into_fault = to_source / self.driving[..., None]
        unfaulted = np.einsum("ktn,ktns->kts", self._probe, to_source[..., :-1, :])
        unfaulted -= [key == self.own for key in self.sources]
        through = unfaulted[..., None, :] + self.share[..., None] * into_fault
        drive = self._source_y[..., None, :] * self.volts[..., None]
        return into_fault * drive, through * drive

    def describe(self, values, fault, pick=np.argmax):
        trial, place = np.unravel_index(pick(values), values.shape)
        return f"{fault} at {self.place_names[place]}; {self.names[trial]}"
