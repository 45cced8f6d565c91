"""The `envelope` table: the sweeps of the base and the scenarios, joined with what the contingencies gave."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.ac.currents.initial import STATUSES
from faultworks.ac.outages.envelope import COUNTS, NO_STATE, Envelope, fold
from faultworks.arrays import Texts, coded, result_table
from faultworks.model import BASE, Study


def swept_states(faults: pa.Table) -> pa.Table:
    """All that the envelope needs of each row of `faults`, in nine bytes."""
    status = pc.index_in(faults["status"], pa.array(STATUSES)).cast(pa.int8())
    return pa.table({"status": status, "ikss_ka": faults["ikss_ka"]})


def envelope_table(
    study: Study, base: pa.Table, swept: pa.Table, contingencies: Texts, part: pa.Table | None
) -> pa.Table:
    """`base` has the faults of the base network, and `swept` the `swept_states` of those and of each scenario's.

    `part` numbers its rows as in `base`, and its states through the base, the scenarios and the contingencies.
    """
    scenarios = [BASE, *study.scenarios]
    status = swept["status"].to_numpy().reshape(len(scenarios), -1)
    ikss_ka = swept["ikss_ka"].to_numpy().reshape(len(scenarios), -1)
    envelope = Envelope.around(ikss_ka[0])
    envelope.add(np.arange(len(scenarios)), status.T, ikss_ka.T)
    found = envelope.part(np.arange(len(base)))
    found = found if part is None else fold(pa.concat_tables([found, part]))

    names = [*scenarios, *contingencies, None]
    columns = {name: base[name] for name in ("bus", "fault", "case", "un_kv")}
    columns |= {"base_status": base["status"], "ikss_base_ka": base["ikss_ka"]}
    for end in ("low", "high"):
        state = found[f"{end}_state"].to_numpy()
        columns[f"ikss_{end}_ka"] = found[f"ikss_{end}_ka"].to_numpy()
        columns[f"{end}_state"] = coded(names, np.where(state == NO_STATE, len(names) - 1, state))
    columns |= {"states": len(names) - 1} | {name: found[name] for name in COUNTS}
    return result_table(columns | {name: base[name] for name in ("name", "asset_id")})
