"""The checks of one protective device, with its time-current plot."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from flask import request

from faultworks.duty.findings import worst_first
from faultworks.report.names import Names
from faultworks.study import Results
from faultworks_api.access import Role
from faultworks_api.errors import not_found
from faultworks_api.findings import result_tables
from faultworks_api.web.shell import page, render
from faultworks_api.web.stored import rows_where, study_of
from faultworks_jobs.stored.records import StudyRecord

_MOST_CHOICES, _MOST_ROWS = 200, 100


@page("/studies/<study_id>/protection", Role.VIEWER)
def protection(record: StudyRecord) -> Any:
    tables = result_tables(record, ["protection_checks"])
    if not len(checks := tables.get("protection_checks", pa.table({}))):
        return render("protection", device=None)
    from faultworks.report.plots.time_current import devices_to_plot, time_current

    study, devices = study_of(record), devices_to_plot(checks)
    device = request.args.get("device") or next(iter(devices), None)
    if device is not None and study["devices"].find([device])[0] < 0:
        raise not_found(f"device {device[:64]!r} in this study")
    if device is None:
        return render("protection", device=None)
    plot = time_current(study, Results(tables | rows_where(record, "device_checks", device=device)), device)
    own = pc.or_kleene(pc.equal(checks["device"], device), pc.equal(checks["upstream"], device))
    rows = worst_first(checks.filter(own))
    return render(
        "protection",
        device=device,
        devices=list(dict.fromkeys([*devices[:_MOST_CHOICES], device])),
        plot=plot,
        rows=rows.slice(0, _MOST_ROWS).to_pylist(),
        total=len(rows),
        names=Names(study),
    )
