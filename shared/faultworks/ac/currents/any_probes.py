"""What the formulas ask of a set of probes. They do not care how the answers are found.

`Probes` read them off the factorised networks. `ac.trials` finds them for faults in other switching states.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, Self

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.sparse.columns import Columns
from faultworks.sparse.rows import Rows

# Which correction factor a generator or a transformer takes in a fault: `k`, `inner_k`, or, where the state has broken
# up its power station unit, that of one which stands alone.
OUTER, INNER, ALONE = range(3)


@dataclass(frozen=True)
class Reach:
    """How a current injected at some sources arrives. Probes that have the same fault share a *location*."""

    location: Ints  # by probe
    voltage: Rows  # by location: the functional for the fault's voltage
    outflow: Rows  # by probe: the functional for the current that leaves by its terminals
    own: Rows  # by probe and source: what it measures of the injection, besides that outflow
    raised: Rows  # by location and source: what an open switch adds to the transfer impedance
    state: Ints | None = None  # by location: its row of `running`
    running: Bools | None = None  # by state and source; by default all are
    columns: Columns | None = None  # Z by node and source, where it is at hand


@dataclass(frozen=True)
class Pieces:
    """Probes split by the parts of the network that feed their faults independently.

    A probe at a meshed fault stays one piece, and those come first.
    """

    probes: "AnyProbes"
    meshed: int  # how many pieces are meshed
    terminal: Ints  # for each of the others, one terminal of its part
    source: Ints  # and the terminal of that part's source; -1 if it has none
    independent: Bools  # by probe
    total: Callable[[Floats], Floats]  # from a value for each piece to their sum for each probe


class AnyProbes(Protocol):
    """Each array has one entry for each probe."""

    @property
    def node(self) -> Ints:
        """A node that has the fault's nominal voltage."""

    @property
    def voltage(self) -> Floats:
        """Of the equivalent source."""

    @property
    def tmin_s(self) -> Floats: ...

    @property
    def tk_s(self) -> Floats: ...

    def __len__(self) -> int: ...

    def take(self, rows: Ints) -> Self: ...

    def entire(self) -> Self:
        """The same faults, each with its whole current. It is this object if that is what they all measure."""

    def fed(self, circuit: Circuit) -> Bools: ...

    def impedance(self, network: SequenceNetwork) -> Complexes:
        """Zk, per unit."""

    def shares(self, network: SequenceNetwork) -> Complexes:
        """The fraction of the network's fault current that each probe measures."""

    def role(self, circuit: Circuit, rows: Ints, edges: Ints) -> Ints:
        """For pairs of a probe and a positive-sequence edge: OUTER, INNER or ALONE."""

    def reach(self, network: SequenceNetwork, terminals: Ints) -> Reach:
        """From the sources that have these terminals."""

    def split(self, circuit: Circuit) -> Pieces: ...
