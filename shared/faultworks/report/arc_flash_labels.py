"""Arc-flash labels as a PDF, with what NFPA 70E asks for in 130.5(H). They never name a category of equipment."""

from collections.abc import Callable
from datetime import UTC, date, datetime
from typing import Any

import orjson

from faultworks.arc_flash.labels import HazardLabel, labels
from faultworks.arc_flash.overview import clearing, metres
from faultworks.errors import FaultworksError
from faultworks.model import Study
from faultworks.model.topics.arc_flash import DC
from faultworks.report.fonts import lacking, spelled_out
from faultworks.report.names import Title, title_of
from faultworks.report.pdf import typeset
from faultworks.report.provenance import detail, input_hash, reference, study_title
from faultworks.report.text import printable
from faultworks.report.value_words import voltage
from faultworks.study import Results

_NO_RATING_BELOW_CAL_CM2 = 1.2
_SIDES = {"bus": "Busbar side only", "line": "Incoming terminals", None: ""}


def labels_pdf(study: Study, results: Results, *, calculated: date | None = None) -> bytes:
    """Six to a sheet of A4. The date is that of the calculation, by default today's."""
    if not (found := list(labels(results.tables))):
        raise FaultworksError("The study has no labels to print: it has no row in arc_flash or dc_arc_flash")
    day = calculated or datetime.now(UTC).date()
    origin = [detail(study, "company"), study_title(study), reference(study)]
    status, title = detail(study, "status"), f"Arc-flash labels: {study_title(study)}"
    texts = [*origin, status, *(each for label in found for each in vars(label).values() if isinstance(each, str))]
    missing = lacking(printable("".join(filter(None, texts))))

    def fitted(text: str, most: int) -> str:
        """A character is spelled out whole or not at all, and counts with all the room that this takes."""
        kept = next(n for n in range(most, 2, -1) if n == 3 or len(spelled_out(printable(text, n), missing)) <= most)
        return spelled_out(printable(text, kept), missing)

    sheet = {
        "origin": fitted(" · ".join(filter(None, origin)), 75),
        "issue": f"{day:%Y-%m-%d} · input {input_hash(study)[:8]}",
        "status": fitted(status, 100),
        "labels": [_worded(label, fitted, missing) for label in found],
    }
    return typeset("labels.typ", "data", orjson.dumps(sheet).decode(), title, missing)


def voltage_in_words(label: HazardLabel) -> str:
    return f"{label.voltage_v:g} V d.c." if label.table == DC else f"{voltage(label.voltage_v / 1e3)} a.c."


def _clothing(label: HazardLabel) -> str:
    if (rating := label.energy_cal_cm2 or 0) < _NO_RATING_BELOW_CAL_CM2:
        return "None required"
    return f"{rating:.1f} cal/cm²"


def _worded(label: HazardLabel, fitted: Callable[[str, int], str], missing: set[str]) -> dict[str, Any]:
    title, facts = title_of(label.id, label.name), [("Nominal voltage", voltage_in_words(label))]
    if missing & set(title.main):
        # What can be read leads, and the id is never given up for a name.
        readable = label.name and not missing & set(label.name)
        title = (
            Title(label.name or "", label.id)
            if readable
            else Title(label.id, "" if label.name == label.id else label.name or "")
        )
    asset = label.asset_id and f"asset {fitted(label.asset_id, 24)}"
    room = 108 if missing & set(label.id) else 40
    worded = {
        "signal": label.signal,
        "title": fitted(title.main, room if title.main == label.id else 40),
        "side": _SIDES[label.side],
        "aside": " · ".join(filter(None, [fitted(title.aside, room if title.aside == label.id else 40), asset])),
        "method": "NFPA 70E annex D.5; no complete example checks it" if label.table == DC else "IEEE 1584-2018",
    }
    if label.energy_cal_cm2 is None:
        remarks = [f"{fitted(label.reason or '', 220)}.", "This does not mean that it is safe."]
        facts += [("Incident energy", "NOT ASSESSED"), ("Arc-flash boundary", "NOT ASSESSED")]
        return worded | {"facts": facts, "remarks": remarks, "method": "No method applied"}
    facts += [
        ("Arc-flash boundary", metres(label.boundary_mm)),
        (f"Incident energy at {label.working_distance_mm} mm", f"{label.energy_cal_cm2:.1f} cal/cm²"),
        ("Minimum arc rating of clothing", _clothing(label)),
    ]
    remarks = [clearing(label, lambda text: fitted(text, 30))]
    return worded | {"facts": facts, "remarks": remarks}
