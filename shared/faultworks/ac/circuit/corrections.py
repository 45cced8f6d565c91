"""The correction factor that each generator and transformer takes in one case."""

from dataclasses import dataclass, replace

import numpy as np

from faultworks.ac.circuit.power_stations import HV, LV, MV, PowerStations
from faultworks.ac.circuit.topology import Topology
from faultworks.ac.formulas import factors
from faultworks.ac.formulas.impedances import star_legs, transformer_impedance, transformer_per_unit
from faultworks.arrays import Bools, Floats
from faultworks.model import Study, Table
from faultworks.model.topics.branches import PAIRS


@dataclass(frozen=True)
class Corrections:
    """The `inner` factors hold while the fault is inside the row's own power station unit."""

    applied: bool
    generators: Floats
    inner_generators: Floats
    transformers: Floats
    inner_transformers: Floats
    pairs: Floats  # KT: one row per pair of PAIRS, one column per three-winding transformer. 1 in a unit
    transformers3: Floats  # the factor of its unit, for all three pairs; otherwise 1
    inner_transformers3: Floats

    def without_inner_transformers(self, stations: PowerStations) -> "Corrections":
        """With no factor on a unit transformer in faults inside its unit."""
        inner = np.append(self.inner_transformers, self.inner_transformers3)
        inner[stations.transformer] = 1
        two, three = np.split(inner, [len(self.transformers)])
        return replace(self, inner_transformers=two, inner_transformers3=three)


def find_corrections(topology: Topology, stations: PowerStations, c_max: Floats, applied: bool) -> Corrections:
    """`c_max` is by bus."""
    study = topology.study
    generators, transformers, transformers3 = study["generators"], study["transformers"], study["transformers3"]
    k_g: Floats
    k_3 = np.ones(len(transformers3))
    if not applied:
        k_g, k_t = np.ones(len(generators)), np.ones(len(transformers))
        return Corrections(False, k_g, k_g, k_t, k_t, np.ones((len(PAIRS), len(transformers3))), k_3, k_3)

    un_kv, bus = study["buses"]["un_kv"], generators.link("bus")
    xdss, sin_phi = generators["xdss_pu"], np.sqrt(1 - generators["cos_phi"] ** 2)
    pg = generators["pg_percent"] / 100
    k_g = factors.generator_correction(un_kv[bus], generators["ur_kv"] * (1 + pg), c_max[bus], xdss, sin_phi)
    k_t = np.where(
        transformers["corrected"] & ~_of_wind_units(topology), _network_factor(transformers, "hv_lv", "", c_max), 1
    )
    pairs = np.array([_network_factor(transformers3, pair, f"_{pair}", c_max) for pair in PAIRS])
    if not len(stations):
        return Corrections(True, k_g, k_g, k_t, k_t, pairs, k_3, k_3)

    g, t, count = stations.generator, stations.transformer, len(transformers)
    k_t = np.append(k_t, k_3)
    inner_g, inner_t = k_g.copy(), k_t.copy()
    k_t[t], inner_t[t] = _unit_factors(topology, stations, c_max)
    k_g[g] = k_t[t][stations.unit]
    inner_pg = np.where(unit_column(study, stations, "oltc")[stations.unit], np.maximum(pg[g], 0), pg[g])
    inner_g[g] = factors.inner_generator_correction(c_max[bus[g]], xdss[g], sin_phi[g], inner_pg)
    pairs[:, t[t >= count] - count] = 1
    return Corrections(True, k_g, inner_g, k_t[:count], inner_t[:count], pairs, k_t[count:], inner_t[count:])


def unit_column(study: Study, stations: PowerStations, field: str) -> np.ndarray:
    """A field of each unit's transformer."""
    return np.asarray(np.append(study["transformers"][field], study["transformers3"][field])[stations.transformer])


def _unit_factors(topology: Topology, stations: PowerStations, c_max: Floats) -> tuple[Floats, Floats]:
    """By unit: KS or KSO, and KT,S or KT,SO.

    The standard's unit has one generator. Several are taken as one machine of their summed rating, with their
    reactances in parallel, and the other data as means by rating. Voltages are referred to the high-voltage side.
    """
    study, g = topology.study, stations.generator
    generators, two, three = study["generators"], study["transformers"], study["transformers3"]
    lower_kv = np.column_stack([np.append(two["ur_lv_kv"], three[f"ur_{side}_kv"]) for side in ("hv", "mv", "lv")])
    turns = unit_column(study, stations, "ur_hv_kv")[:, None] / lower_kv[stations.transformer]
    member_kv, sr_mva = generators["ur_kv"][g] * turns[stations.unit, stations.winding], generators["sr_mva"][g]

    def mean(by_member: Floats) -> Floats:
        return stations.total(sr_mva * by_member) / stations.total(sr_mva)

    ur_kv, pg = mean(member_kv), mean(generators["pg_percent"][g]) / 100
    xdss = 1 / (ur_kv**2 * mean(1 / (generators["xdss_pu"][g] * member_kv**2)))
    sin_phi, xt = mean(np.sqrt(1 - generators["cos_phi"][g] ** 2)), _unit_reactance(study, stations)
    oltc, pt = unit_column(study, stations, "oltc"), unit_column(study, stations, "pt_percent") / 100
    hv, ratio = topology.terminal_bus[stations.windings[:, HV]], np.ones(len(stations))
    un_kv = study["buses"]["un_kv"][hv]
    pg = np.where(oltc, np.maximum(pg, 0), pg)  # With on-load taps, only an excess counts (6.7.1 and 7.2.2).
    outer = np.where(
        oltc,
        factors.unit_correction_oltc(un_kv, ur_kv * (1 + pg), ratio, c_max[hv], xdss, xt, sin_phi),
        factors.unit_correction_fixed(un_kv, ur_kv * (1 + pg), ratio, c_max[hv], xdss, pt, sin_phi),
    )
    inner_c = mean(c_max[generators.link("bus")[g]])
    return outer, factors.inner_transformer_correction(inner_c, xt, sin_phi, pg)


def _unit_reactance(study: Study, stations: PowerStations) -> Floats:
    """xT by unit. Of three windings, from HV to those that generators feed, in parallel and on their summed rating."""
    two, three = study["transformers"], study["transformers3"]
    hv, mv, lv = star_legs(*(transformer_impedance(three, f"_{pair}") for pair in PAIRS))
    both_mva = three["sr_hv_mv_mva"] + three["sr_hv_lv_mva"]
    both = (hv + mv * lv / (mv + lv)) * both_mva / three["ur_hv_kv"] ** 2
    through_both, through_mv, through_lv = (
        np.append(transformer_per_unit(two), z).imag[stations.transformer]
        for z in (both, transformer_per_unit(three, "_hv_mv"), transformer_per_unit(three, "_hv_lv"))
    )
    return np.select([~stations.feeding[:, LV], ~stations.feeding[:, MV]], [through_mv, through_lv], through_both)


def _of_wind_units(topology: Topology) -> Bools:
    """The transformers that have nothing but asynchronous generators behind them, and so take no KT (6.8.1).

    It goes by the bus, in service or not, so that no outage changes a factor. A stated `corrected` has the last word.
    """
    study, transformers = topology.study, topology.study["transformers"]
    count, lv_bus = len(study["buses"]), transformers.link("lv_bus")
    if not len(study["asynchronous_generators"]) or study.settings["sweep"]["edition"] == "2001":
        return np.zeros(len(transformers), bool)
    machines = np.bincount(study["asynchronous_generators"].link("bus"), minlength=count)
    switched = [study["switches"].link(field) for field in ("from_bus", "to_bus")]
    everything = np.bincount(np.concatenate([topology.terminal_bus, *switched]), minlength=count)
    return np.asarray(((machines > 0) & (everything == machines + 1))[lv_bus] & ~transformers.given("corrected"))


def _network_factor(transformers: Table, pair: str, tag: str, c_max: Floats) -> Floats:
    """KT, with cmax of the side whose rated voltage is the lower, whichever name it was entered under."""
    upper, lower = pair.split("_")
    swapped = transformers[f"ur_{upper}_kv"] < transformers[f"ur_{lower}_kv"]
    bus = np.where(swapped, transformers.link(f"{upper}_bus"), transformers.link(f"{lower}_bus"))
    return factors.transformer_correction(c_max[bus], transformer_per_unit(transformers, tag).imag)
