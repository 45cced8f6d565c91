"""Every source's partial current into faults, with its correction factor sigma."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.dc import sources
from faultworks.dc.approximation import Shape
from faultworks.dc.installation import BATTERY, CAPACITOR, LEAST_OHM, RECTIFIER, Installation, read_installation
from faultworks.dc.paths import Paths
from faultworks.dc.supply import RectifierSupply, supplies
from faultworks.dc.unchecked import Unchecked
from faultworks.model import Study
from faultworks.model.topics.dc_network_rules import LINES, SOURCES, is_cautious, prefault_v
from faultworks.sparse import Pattern

_LEAST_PATH_SHARE = 1e-9

# While its current rises, a battery has only 0.9 of its resistance. The rest is a margin for the shape of that rise.
_EARLY_RESISTANCE = 0.8


@dataclass(frozen=True)
class Partials:
    """Each array is by fault and slot. An empty slot has a `source` and a `kind` of -1, and no current."""

    source: Ints
    kind: Ints
    alone: Shape
    sigma: Floats
    r_path: Floats
    l_path: Floats
    unchecked: Ints
    common_r: Floats  # by fault and two slots
    internal_r: Floats
    reverses: Bools

    def take(self, faults: Ints) -> "Partials":
        arrays = {field.name: getattr(self, field.name)[faults] for field in fields(self) if field.name != "alone"}
        return Partials(alone=Shape(*(values[faults] for values in self.alone)), **arrays)

    def with_sources(self, on: Bools, unopposing: Bools | bool = False) -> "Partials":
        """With only the sources that are `on`. Like capacitors, the `unopposing` ones hold no other source back."""
        common_r = self.common_r * (on[:, :, None] & on[:, None, :])
        sigma = correction_factors(common_r, self.internal_r, (self.kind == CAPACITOR) | unopposing)
        return replace(self, sigma=sigma * on)

    @cached_property
    def corrected(self) -> Floats:
        """By fault, slot and parameter of the approximation function. σ scales ip and Ik (formula 49)."""
        ip, ik, *times = self.alone
        return np.stack([ip * self.sigma, ik * self.sigma, *times], axis=-1)

    @property
    def shared_lag_s(self) -> Floats:
        """By fault: how much more slowly the current may rise because sources share the inductance of a line.

        The standard gives each source the times that it has alone. The true time constant is twice the stored energy
        over the losses. Two paths with a common part share at most the inductance of the shorter one.
        """
        lasting = self.alone.ip * (self.kind != CAPACITOR)
        current, counted = self.sigma * lasting, self.sigma * lasting**2
        common_l = np.minimum(self.l_path[:, :, None], self.l_path[:, None, :]) * (self.common_r > LEAST_OHM / 2)
        missed = np.einsum("fs,fst,ft->f", current, common_l, current) - (counted * self.l_path).sum(axis=1)
        losses = (counted * (_EARLY_RESISTANCE * self.internal_r + self.r_path)).sum(axis=1)
        return np.asarray(np.divide(missed, losses, out=np.zeros_like(missed), where=missed > 0))

    @property
    def unchecked_in_total(self) -> Ints:
        return np.asarray(np.bitwise_or.reduce(self.unchecked, axis=1))


class Solver:
    """One case of a study's d.c. network, factorised."""

    def __init__(self, installation: Installation, supply: RectifierSupply) -> None:
        self.installation, self.supply, study = installation, supply, installation.study
        pattern = Pattern(installation.size, installation.first, installation.second)
        self._paths = Paths(installation, pattern, installation.inductance)
        marked_lines = {
            Unchecked.MESH: installation.in_mesh,
            Unchecked.LINE_GEOMETRY: ~(study[LINES].given("r_mohm") & study[LINES].given("l_uh"))[
                installation.line_rows
            ],
        }
        self._marked = {rule: Paths(installation, pattern, 1.0 * on) for rule, on in marked_lines.items() if on.any()}

    def partials(self, faults: Ints) -> Partials:
        installation = self.installation
        source = installation.slots[installation.island[faults]]
        kind = installation.source_kinds(source)
        common_r, l_path = self._paths.resistances(faults), self._paths.sums(faults)
        r_path = np.diagonal(common_r, axis1=1, axis2=2).copy()
        shape, internal_r = np.zeros((len(Shape._fields), *source.shape)), np.ones(source.shape)
        unchecked = np.where(source >= 0, Unchecked.MINIMUM if installation.case == "min" else 0, 0)
        reverses = np.zeros(source.shape, bool)
        for each in np.unique(installation.source_kind).tolist():
            here = kind == each
            alone = _alone(installation, self.supply, each, source[here], r_path[here], l_path[here])
            shape[:, here], internal_r[here], reverses[here] = alone.shape, alone.internal_r, alone.reverses
            unchecked[here] |= alone.unchecked
        for rule, paths in self._marked.items():
            unchecked |= (paths.sums(faults) > _LEAST_PATH_SHARE) * rule
        sigma = correction_factors(common_r, internal_r, kind == CAPACITOR)
        return Partials(source, kind, Shape(*shape), sigma, r_path, l_path, unchecked, common_r, internal_r, reverses)


def solve(study: Study, case: str, *, motors: bool = False) -> Solver:
    """`motors` brings them into the minimum case."""
    supply = supplies(study, case)
    return Solver(read_installation(study, case, supply.fed, motors=motors), supply)


def correction_factors(common_r: Floats, internal_r: Floats, is_capacitor: Bools) -> Floats:
    """Each source's current beside the others, over its current alone: σ of formula 50, for any network.

    A capacitor holds no other source back.

    The standard asks what reaches the fault with 1 V behind one source and none behind the others. By reciprocity that
    is the source's own current with 1 V behind all, so one solve gives the factors of all but the capacitors.
    """
    own = internal_r + np.diagonal(common_r, axis1=1, axis2=2)
    lasting = ~is_capacitor
    coupling = common_r * lasting[:, :, None]
    loops = coupling * lasting[:, None, :] + internal_r[:, :, None] * np.eye(internal_r.shape[1])
    some = np.flatnonzero(is_capacitor.any(axis=0))
    solved = np.linalg.solve(loops, np.concatenate([lasting[:, :, None], coupling[:, :, some]], axis=2))
    currents, responses = solved[:, :, 0], solved[:, :, 1:]
    # A capacitor joins the others as one more loop.
    driving = 1 - np.einsum("fsc,fs->fc", coupling[:, :, some], currents)
    loop_r = own[:, some] - np.einsum("fsc,fsc->fc", coupling[:, :, some], responses)
    np.divide(driving, loop_r, out=driving, where=is_capacitor[:, some])
    currents[:, some] = np.where(is_capacitor[:, some], driving, currents[:, some])
    return np.asarray(np.clip(currents * own, 0, 1))


def _alone(
    installation: Installation, supply: RectifierSupply, kind: int, source: Ints, r_path: Floats, l_path: Floats
) -> sources.Alone:
    study, case, row = installation.study, installation.case, installation.source_row[source]
    rows, volts = study[SOURCES[kind]].take(row), prefault_v(study, case)
    cautious = case == "max" and is_cautious(study)
    if kind == RECTIFIER:
        rectifier, own = sources.rectifier if case == "max" else sources.limited_rectifier, supply.take(row)
        alone = rectifier(rows, own, r_path, l_path, volts, study.settings["network"]["frequency_hz"])
        return sources.with_full_bridge_voltage(alone, rows, own, r_path) if cautious else alone
    if kind == CAPACITOR:
        alone = sources.capacitor(rows, r_path, l_path, volts)
        return sources.with_ringing(alone, rows, r_path, l_path) if cautious else alone
    if kind == BATTERY:
        return sources.battery(rows, r_path, l_path, case)
    alone = sources.motor(rows, r_path, l_path)
    return sources.with_bus_voltage(alone, rows, volts) if cautious else alone
