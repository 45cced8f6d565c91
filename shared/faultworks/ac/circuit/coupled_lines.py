"""The study's mutual couplings, as impedances between the edges of the zero-sequence network."""

import numpy as np

from faultworks.ac.circuit.clocks import Clocks, has_shifts
from faultworks.ac.circuit.edges import Edges
from faultworks.ac.circuit.mutuals import Mutuals
from faultworks.ac.circuit.positive_sequence import edges_of
from faultworks.ac.circuit.topology import Topology
from faultworks.ac.formulas import impedances
from faultworks.model.topics.mutual_couplings import stretches_km


def line_mutuals(topology: Topology, edges: Edges, case: str) -> Mutuals | None:
    """A line that is out of service is open, and so drops out, unless it is earthed at both ends."""
    study = topology.study
    table, lines = study["mutual_couplings"], study["lines"]
    ends = np.stack([table.link("line"), table.link("other_line")])
    conducts = lines["in_service"] | lines["earthed_both_ends"]
    rows = table["in_service"] & conducts[ends].all(axis=0)
    coupled = np.unique(ends[:, rows])
    live, earthed = coupled[lines["in_service"][coupled]], coupled[~lines["in_service"][coupled]]
    if not len(live):
        return None
    conductor, line_edge = np.full((2, len(lines)), -1)
    conductor[np.append(live, earthed)] = np.arange(len(coupled))
    found, row = edges_of(topology, edges, "lines", "from")
    series = ~edges.to_earth[found]
    line_edge[row[series]] = found[series]
    per_km = (table["r0_ohm_per_km"] + 1j * table["x0_ohm_per_km"]) * np.where(table["opposed"], -1, 1)
    z_ohm = per_km * stretches_km(study).min(axis=0)
    if has_shifts(study):
        # The matrices leave out the transformers that reverse the zero sequence, so the coupling takes their sign.
        z_ohm = z_ohm * Clocks(topology).polarity[topology.nodes("lines", "from")[ends]].prod(axis=0)
    earthed_ohm = impedances.line_impedance(lines, case, "0")[earthed]
    # A line that is out of service need not have the temperature that minimum currents ask of the others.
    earthed_ohm = np.where(np.isnan(earthed_ohm), impedances.line_impedance(lines, "max", "0")[earthed], earthed_ohm)
    return Mutuals(line_edge[live], earthed_ohm, conductor[ends[0, rows]], conductor[ends[1, rows]], z_ohm[rows])
