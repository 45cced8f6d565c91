"""What the worst earth potential had to assume, and the faults that it leaves out."""

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.grid_forming import formed
from faultworks.ac.earth.electrodes import Electrodes
from faultworks.ac.formulas.earth_returns import FAR_ATTENUATION
from faultworks.arrays import Bools
from faultworks.errors import Notice
from faultworks.model.problems import Problems


def earth_cautions(circuit: Circuit, electrodes: Electrodes, near_sites: Bools) -> list[Notice]:
    """`near_sites` are those whose earth currents act on a station of `earthing_systems`."""
    study, topology, found = circuit.study, circuit.topology, Problems()
    lines, returns, systems = study["lines"], study["earth_returns"], study["earthing_systems"]
    near = near_sites[electrodes.ends].any(axis=0) & electrodes.external
    described = np.isin(np.arange(len(lines)), returns.link("line"))
    conducting = electrodes.towers | electrodes.sheathed

    message = "The line has no row in earth_returns; assumed: r = 1"
    found.warn(lines, near & lines["in_service"] & ~described, None, "assumed_default", message)
    for field, wires, words in (("tower_ohm", True, "span_m and tower_ohm"), ("r_ohm_per_km", False, "the geometry")):
        rows = (near & ~conducting)[returns.link("line")] & ((returns["kind"] == "earth_wire") == wires)
        message = (
            f"Without {words}, a fault along the line is taken at its worst, which can be far too high; and the "
            "potential that its earth wire or sheath brings from the other end is not in ue_worst_kv"
        )
        found.warn(returns, rows, field, "potential_left_out", message)
    message = (
        "The line is out of service; assumed: its earth wire or sheath is in place, and helps to earth the station"
    )
    found.warn(lines, near & conducting & ~lines["in_service"], None, "assumed_default", message)
    message = "towers is not given; assumed: lines that are coupled or join the same two stations share one earth wire"
    found.warn(returns, (near & electrodes.assumed_shared)[returns.link("line")], "towers", "assumed_default", message)

    short = electrodes.sheathed | electrodes.towers & (electrodes.attenuation.real < FAR_ATTENUATION)
    message = (
        "The line's earth wire or sheath can bring in the potential of a station that has no row in earthing_systems. "
        "ue_worst_kv leaves that out: add the row"
    )
    found.warn(lines, near & short & electrodes.unlisted[electrodes.ends].any(axis=0), None, "outside_range", message)

    couplings, partial = study["mutual_couplings"], False
    for prefix in ("", "other_"):
        stretch = couplings[f"{prefix}to_fraction"] - couplings[f"{prefix}from_fraction"]
        partial = partial | near[couplings.link(f"{prefix}line")] & (stretch < 1)
    message = "ue_worst_kv spreads this coupling evenly over the line: split the line where the shared stretch ends"
    found.warn(couplings, couplings["in_service"] & partial, None, "outside_range", message)

    start = topology.nodes("lines", "from")
    unearthed = lines["in_service"] & electrodes.external & topology.fed[start]
    unearthed &= circuit.earthing.neutral[start] != "earthed"
    message = (
        "The station has lines with an isolated or compensated neutral; ue_worst_kv leaves out double earth faults"
    )
    found.warn(systems, np.isin(electrodes.own_site, electrodes.ends[:, unearthed]), None, "outside_range", message)
    formed_sites = electrodes.site[topology.node_bus[formed(topology)]]
    message = "Only grid-forming converters supply the station, and the earth potential leaves out their faults"
    found.warn(systems, np.isin(electrodes.own_site, formed_sites), None, "outside_standard", message)
    return found.notices
