"""The correction factor that each generator and transformer takes in one case."""

from dataclasses import dataclass

import numpy as np

from faultworks.ac.circuit.stations import Stations
from faultworks.ac.circuit.topology import Topology
from faultworks.ac.formulas import factors
from faultworks.ac.formulas.impedances import transformer_per_unit
from faultworks.arrays import Floats
from faultworks.model import Table
from faultworks.model.topics.branches import PAIRS


@dataclass(frozen=True)
class Corrections:
    """The `inner` factors hold while the fault is inside the row's own power station unit."""

    applied: bool
    generators: Floats
    inner_generators: Floats
    transformers: Floats
    inner_transformers: Floats
    pairs: Floats  # one row per pair of PAIRS, one column per three-winding transformer


def find_corrections(topology: Topology, stations: Stations, c_max: Floats, applied: bool) -> Corrections:
    """`c_max` is by bus."""
    study = topology.study
    generators, transformers, transformers3 = study["generators"], study["transformers"], study["transformers3"]
    k_g: Floats
    if not applied:
        k_g, k_t = np.ones(len(generators)), np.ones(len(transformers))
        return Corrections(False, k_g, k_g, k_t, k_t, np.ones((len(PAIRS), len(transformers3))))

    un_kv, bus = study["buses"]["un_kv"], generators.link("bus")
    xdss, sin_phi = generators["xdss_pu"], np.sqrt(1 - generators["cos_phi"] ** 2)
    pg = generators["pg_percent"] / 100
    k_g = factors.generator_correction(un_kv[bus], generators["ur_kv"] * (1 + pg), c_max[bus], xdss, sin_phi)
    xt = transformer_per_unit(transformers).imag
    k_t = np.where(transformers["corrected"], _network_factor(transformers, "hv_lv", "", c_max), 1)
    pairs = [_network_factor(transformers3, pair, f"_{pair}", c_max) for pair in PAIRS]

    g, t = stations.generator, stations.transformer
    hv, oltc, ur_kv = transformers.link("hv_bus")[t], transformers["oltc"][t], generators["ur_kv"][g]
    ratio, pt = transformers["ur_hv_kv"][t] / transformers["ur_lv_kv"][t], transformers["pt_percent"][t] / 100
    inner_g, inner_t = k_g.copy(), k_t.copy()
    k_g[g] = k_t[t] = np.where(
        oltc,
        factors.unit_correction_oltc(un_kv[hv], ur_kv, ratio, c_max[hv], xdss[g], xt[t], sin_phi[g]),
        factors.unit_correction_fixed(un_kv[hv], ur_kv * (1 + pg[g]), ratio, c_max[hv], xdss[g], pt, sin_phi[g]),
    )
    inner_pg = np.where(oltc, 0, pg[g])
    inner_g[g] = factors.inner_generator_correction(c_max[bus[g]], xdss[g], sin_phi[g], inner_pg)
    inner_t[t] = factors.inner_transformer_correction(c_max[bus[g]], xt[t], sin_phi[g], inner_pg)
    return Corrections(True, k_g, inner_g, k_t, inner_t, np.array(pairs))


def _network_factor(transformers: Table, pair: str, tag: str, c_max: Floats) -> Floats:
    """KT, with cmax of the side whose rated voltage is the lower, whichever name it was entered under."""
    upper, lower = pair.split("_")
    swapped = transformers[f"ur_{upper}_kv"] < transformers[f"ur_{lower}_kv"]
    bus = np.where(swapped, transformers.link(f"{upper}_bus"), transformers.link(f"{lower}_bus"))
    return factors.transformer_correction(c_max[bus], transformer_per_unit(transformers, tag).imag)
