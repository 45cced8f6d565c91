"""What is in the ground: the stations' earth grids, and the earth wires and sheaths between them.

None of it changes with the switching state. A *site* is all the buses that switches, reactors and transformers join,
whether these are closed or not.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np

from faultworks.ac.circuit.topology import BRANCH_SIDES, SIDES, bus_field
from faultworks.ac.formulas import earth_returns as formulas
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.model import Study
from faultworks.sparse import Factor, Pattern
from faultworks.sparse.graph import components

_PERFECT_SIEMENS, _INSULATED_SIEMENS = 1e9, 1e-9


@dataclass(frozen=True)
class Transfer:
    """The potential that one station takes for each ampere that enters the ground somewhere, in ohms.

    A point along a line acts through the line's two sites. `share(lines, fraction)` is the part that acts through the
    site which is `fraction` of the length away: by assumption to try, by line and by fraction.
    """

    site_ohm: Complexes
    share: Callable[[Ints, Floats], Complexes]


class Electrodes:
    """Attributes are by line unless they say otherwise."""

    def __init__(self, study: Study) -> None:
        lines, table, systems = study["lines"], study["earth_returns"], study["earthing_systems"]
        returns = formulas.earth_returns(table, study.settings["network"]["frequency_hz"])

        def by_line(values: np.ndarray, otherwise: float = np.nan) -> np.ndarray:
            column = np.full(len(lines), otherwise, values.dtype)
            column[table.link("line")] = values
            return column

        self.site = _sites(study)  # by bus
        self.count = int(self.site.max(initial=-1)) + 1
        self.own_site = self.site[systems.link("bus")]  # by row of earthing_systems
        self._re_ohm = systems["re_ohm"]
        self.ends = np.stack([self.site[lines.link(field)] for field in ("from_bus", "to_bus")])
        self.external: Bools = self.ends[0] != self.ends[1]
        self.reduction: Complexes = by_line(returns.reduction, 1) * self.external

        self._chain_ohm = by_line(returns.chain_ohm)
        self._own_ohm = by_line(returns.own_ohm_per_km) * lines["length_km"]
        self._whole_ohm = by_line(returns.whole_ohm_per_km) * lines["length_km"] / lines["parallel"]
        self.towers: Bools = self.external & ~np.isnan(self._chain_ohm)
        route, self.assumed_shared = _routes(study, self.ends, self.towers)
        # By end and line: how many lines leave that site on these towers. Together they are one chain.
        _, place, count = np.unique(route * self.count + self.ends, return_inverse=True, return_counts=True)
        self._circuits = count[place].reshape(self.ends.shape)
        self.assumed_shared &= (self._circuits > 1).any(axis=0)
        self.sheathed: Bools = self.external & by_line(table["kind"] != "earth_wire", False) & ~np.isnan(self._own_ohm)
        self._spans = np.maximum(1000 * lines["length_km"] / by_line(table["span_m"]), 1)
        with np.errstate(invalid="ignore"):  # Cables have no towers.
            per_span = formulas.span_attenuation(self._own_ohm / self._spans, by_line(table["tower_ohm"]))
        self.attenuation: Complexes = np.where(self.towers, per_span * self._spans, 1)

        # By site: it has equipment, and so an earth grid, but the study does not say how good a one.
        self.unlisted = np.zeros(self.count, bool)
        for name in SIDES.keys() - {"lines"}:
            self.unlisted[self.site[study[name].link(bus_field(SIDES[name][0]))]] = True
        self.unlisted[self.own_site] = False

    def standard(self, system: int) -> Transfer:
        """As IEC 60909-3 sees a station: its grid beside endless chains (formula 17), and all other sites far away."""
        site = self.own_site[system]
        end, chains = np.nonzero(self.towers & (self.ends == site))
        chain_ohm = self._chain_ohm[chains] * self._circuits[end, chains]
        site_ohm = np.zeros(self.count, complex)
        site_ohm[site] = 1 / (1 / self._re_ohm[system] + np.sum(1 / chain_ohm))
        return Transfer(site_ohm, self._standard_share)

    def connected(self, system: int) -> Transfer:
        """As a network of finite chains and sheaths, which brings in the potential of other sites too.

        A listed station has its grid, any other station a perfect one, and a bus with nothing but lines has none.
        """
        site = self.own_site[system]
        column = self._network.columns(np.array([site]))[:, 0]
        surplus_siemens = 1 / self._re_ohm[system] - self._grid_siemens[site]  # where a site has several rows
        return Transfer(column / (1 + surplus_siemens * column[site]), self._connected_share)

    def _standard_share(self, lines: Ints, fraction: Floats) -> Complexes:
        towers = formulas.endless_chain_share(self.attenuation[lines, None], fraction)
        burnt = formulas.sheath_share(np.nan_to_num(self._own_ohm[lines, None]), fraction, formulas.CABLE_FAULT_OHM)
        return self._both_ways(lines, fraction, towers, burnt)

    def _connected_share(self, lines: Ints, fraction: Floats) -> Complexes:
        towers = formulas.finite_chain_share(self.attenuation[lines, None], fraction)
        return self._both_ways(lines, fraction, towers, 1 - fraction)

    def _both_ways(self, lines: Ints, fraction: Floats, towers: Complexes, cables: Complexes | Floats) -> Complexes:
        """A line without towers is tried insulated from the soil, and in touch with it: perfectly, if without data."""
        kinds = [self.towers[lines, None], self.sheathed[lines, None]]
        return np.stack([np.where(kinds[0], towers, 1 - fraction), np.select(kinds, [towers, cables], 0)])

    @cached_property
    def _grid_siemens(self) -> Floats:
        """By site. Of several rows for one site, the worst counts."""
        re_ohm = np.zeros(self.count)
        np.maximum.at(re_ohm, self.own_site, self._re_ohm)
        unknown = np.where(self.unlisted, _PERFECT_SIEMENS, _INSULATED_SIEMENS)
        return np.asarray(np.divide(1, re_ohm, out=unknown, where=re_ohm > 0))

    @cached_property
    def _network(self) -> Factor:
        """The admittance matrix of the sites. A chain is the Π that draws the same currents through its end spans."""
        chains, cables = np.flatnonzero(self.towers), np.flatnonzero(self.sheathed)
        step, attenuation = 1 / self._spans[chains], self.attenuation[chains]
        span_ohm = self._own_ohm[chains] * step
        first_tower, last_tower = (formulas.finite_chain_share(attenuation, at) for at in (step, 1 - step))
        to_earth = self._grid_siemens.astype(complex)
        circuits = self._circuits[:, chains]
        np.add.at(to_earth, self.ends[:, chains], (1 - first_tower - last_tower) / (span_ohm * circuits))
        series = np.append(last_tower / (span_ohm * circuits.min(axis=0)), 1 / self._whole_ohm[cables])
        first, second = self.ends[:, np.append(chains, cables)]
        return Pattern(self.count, first, second).factorise(series, to_earth)


def _routes(study: Study, ends: Ints, towers: Bools) -> tuple[Ints, Bools]:
    """By line: a label that lines on the same towers have in common, and whether the study leaves that to be guessed.

    Two earth wires earth a station better than one, so lines that may share their towers are taken to.
    """
    returns, couplings = study["earth_returns"], study["mutual_couplings"]
    name_of = dict(zip(returns.link("line").tolist(), returns["towers"].tolist(), strict=True))
    by_name, by_ends = defaultdict(list), defaultdict(list)
    for line in np.flatnonzero(towers).tolist():
        by_name[name_of[line]].append(line)
        by_ends[frozenset(ends[:, line].tolist())].append(line)
    unnamed = np.isin(np.arange(len(towers)), by_name.pop(None, []))
    beside = [pair for lines in by_ends.values() for pair in combinations(lines, 2)]
    beside += zip(couplings.link("line").tolist(), couplings.link("other_line").tolist(), strict=True)
    pairs = [(a, b) for a, b in beside if towers[a] and towers[b] and (unnamed[a] or unnamed[b])]
    pairs += [pair for lines in by_name.values() for pair in pairwise(lines)]
    first, second = np.array(pairs, np.int64).reshape(-1, 2).T
    return components(len(towers), first, second), unnamed


def _sites(study: Study) -> Ints:
    first, second = [], []
    for name, sides in (BRANCH_SIDES | {"switches": ("from", "to")}).items():
        if name != "lines":
            first += [study[name].link(bus_field(sides[0]))] * (len(sides) - 1)
            second += [study[name].link(bus_field(side)) for side in sides[1:]]
    return components(len(study["buses"]), np.concatenate(first), np.concatenate(second))
