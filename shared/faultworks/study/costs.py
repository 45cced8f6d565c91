"""Rough guesses of how long a.c. work takes on one core, for cutting it into units and for limits."""

from collections.abc import Collection

from faultworks.duty.loads.greatest import busbar_buses
from faultworks.model import Study
from faultworks.model.topics.devices import needs_minimum


def sweep_seconds(study: Study, quantities: Collection[str], faults: int | None = None) -> float:
    """One case of one state, with faults at `faults` places; by default at every bus."""
    nodes = len(study["buses"]) + (faults or 0)
    columns = len(study["converters"])
    if "ib" in quantities:
        columns += len(study["generators"]) + len(study["motors"]) + len(study["asynchronous_generators"])
    return 0.005 + nodes * (2e-6 * len(quantities) * len(study.settings["sweep"]["faults"]) + 3e-8 * columns)


def duty_seconds(study: Study) -> float:
    """One state. Breaking currents take a solve for each machine, or for each node at a device if those are fewer."""
    devices, faults = int(study["devices"]["in_service"].sum()), len(set(study.settings["sweep"]["faults"]))
    machines = sum(len(study[name]) for name in ("generators", "motors", "asynchronous_generators", "converters"))
    rounds = bool(devices) + bool(len(busbar_buses(study))) + int(needs_minimum(study).any())
    nodes = len(study["buses"])
    whole = rounds * (0.01 + nodes * 5e-6) * (1 + faults / 4)
    return whole + 3e-8 * (nodes + 4 * devices) * min(machines, 4 * devices + len(busbar_buses(study)))
