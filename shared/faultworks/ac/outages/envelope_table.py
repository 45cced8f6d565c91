"""The `envelope` table: the sweeps of the base and the scenarios, joined with what the contingencies gave."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.ac.currents.initial import STATUSES
from faultworks.ac.outages.envelope import COUNTS, NO_STATE, Envelope, fold
from faultworks.arrays import Texts, coded, result_table
from faultworks.model import BASE, Study


def envelope_table(study: Study, faults: pa.Table, contingencies: Texts, part: pa.Table | None) -> pa.Table:
    """`faults` holds one equal block of rows for each scenario, and `part` numbers its rows as in such a block.

    In `part`, the states are numbered through the base, the scenarios and the contingencies.
    """
    scenarios = [BASE, *study.scenarios]
    base = faults.slice(0, len(faults) // len(scenarios))
    status = pc.index_in(faults["status"], pa.array(STATUSES)).to_numpy().reshape(len(scenarios), -1)
    ikss_ka = faults["ikss_ka"].to_numpy().reshape(len(scenarios), -1)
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
