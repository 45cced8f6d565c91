"""The warning for a value outside its usual range."""

import numpy as np

from faultworks.errors import Notice
from faultworks.model.problems import Problems
from faultworks.model.study import Study
from faultworks.model.usual_ranges import BANDS, CONDUCTOR_BANDS, table_of

_CODE = "implausible_value"


def warn_of_implausible_values(study: Study, found: Problems) -> None:
    for band in (*BANDS, *CONDUCTOR_BANDS):
        table = table_of(study, band.table)
        if not (band.warns and len(table)):
            continue
        outside = np.logical_or(*band.outside(study, table))
        words = band.limits_in_words or f"is outside {band.low:g} to {band.high:g}"
        message = f"{band.field} {words}: {band.slip}?"
        if band.table != "sweep":
            found.warn(table, table["in_service"] & outside, band.field, _CODE, message)
        elif outside.any():
            found.notices.append(Notice(_CODE, message, "sweep", band.field))
