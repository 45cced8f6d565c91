"""One full solution of a state."""

from collections.abc import Iterator
from contextlib import contextmanager

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.initial import Initial
from faultworks.ac.currents.islands import initial_currents
from faultworks.ac.currents.probes import bus_probes
from faultworks.ac.tables.faults import swept, swept_buses
from faultworks.errors import CalculationError


def swept_currents(circuit: Circuit) -> dict[str, Initial]:
    """By swept fault type, at the swept buses."""
    return initial_currents(circuit, bus_probes(circuit, swept_buses(circuit.study)), swept(circuit.study, "faults"))


@contextmanager
def naming(state: str) -> Iterator[None]:
    """Says in which state the network has no solution."""
    try:
        yield
    except CalculationError as error:
        raise CalculationError(f"{error.message} (in the state {state})", error.problems) from error
