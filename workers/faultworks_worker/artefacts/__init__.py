"""Files made from a succeeded study. Each kind has a `derive(studies, study_id, argument)`, which yields bytes."""

from faultworks_worker.artefacts import report

ARTEFACTS = {"report": report.derive}
