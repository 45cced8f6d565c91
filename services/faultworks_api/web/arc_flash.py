"""The arc-flash energies of a study, and the way to its labels."""

from typing import Any

from faultworks.model.topics.arc_flash import TABLES
from faultworks.study import Results
from faultworks_api.access import Role
from faultworks_api.findings import result_tables
from faultworks_api.web.shell import page, render
from faultworks_api.web.stored import study_of
from faultworks_jobs.stored.records import StudyRecord

_MOST_LABELS = 100


@page("/studies/<study_id>/arc-flash", Role.VIEWER)
def arc_flash(record: StudyRecord) -> Any:
    if not (tables := result_tables(record, TABLES)):
        return render("arc_flash", grid=None)
    from faultworks.report.content.arc_flash import METHODS, label_grid, summary_line

    results = Results(tables)
    grid, methods = label_grid(study_of(record), results, _MOST_LABELS), {name: METHODS[name] for name in tables}
    return render("arc_flash", grid=grid, headline=summary_line(results), methods=methods)
