"""Low-voltage faults while one high-voltage fuse of the transformer is open (IEC 60909-0:2016, clause 12)."""

import numpy as np

from faultworks.model.declaration import Topic
from faultworks.model.fields import Row, reference, rows
from faultworks.model.problems import Problems
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.vector_groups import read_windings


class OpenFuseFault(Row):
    transformer = reference("The Dyn transformer that has lost one high-voltage phase", "transformers")
    bus = reference("Where the fault lies, on its low-voltage side", "buses")


def delta_star(transformers: Table) -> np.ndarray:
    """Which transformers have the windings that the standard's table is for."""
    connection = read_windings(transformers["vector_group"], 2).connection
    return np.asarray((connection[:, 0] == "D") & (connection[:, 1] == "Y"))


def windings(study: Study, found: Problems) -> None:
    table = study["open_fuse_faults"]
    if len(table):
        other = ~np.append(delta_star(study["transformers"]), True)[table.link("transformer")]
        found.refuse(table, other, "transformer", "must have a vector_group of delta and star, such as Dyn5")


TOPIC = Topic(
    {"open_fuse_faults": rows("Faults behind a transformer with one high-voltage fuse open", OpenFuseFault)},
    study_rules=[windings],
)
