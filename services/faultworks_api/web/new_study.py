"""The form for a new study."""

from typing import Any

from flask import Response, request

from faultworks.errors import FaultworksError, first_few
from faultworks.examples import EXAMPLES
from faultworks.model.topics.sweep import CASES, FAULTS
from faultworks.refusals import grouped
from faultworks_api import submission
from faultworks_api.access import Role
from faultworks_api.errors import Refusal, as_refusal, invalid
from faultworks_api.reports import REPORTS
from faultworks_api.service import service
from faultworks_api.uploads import Upload, uploaded_files
from faultworks_api.web import gap_form
from faultworks_api.web.shell import link, page, render, see_other

_SWEEP_LISTS = ("faults", "cases")
_SWEEP_VALUES = ("tmin_s", "tk_s", "edition", "kappa_method", "contributions")
CHOICES = {"faults": FAULTS, "cases": CASES, "outages": ("lines", "transformers", "transformers3", "generators")}


@page("/studies/new", Role.ENGINEER)
def new_study_form() -> Any:
    return _form(None, {})


@page("/studies/new", Role.ENGINEER, "POST", upload=True)
def new_study() -> Any:
    files: dict[str, bytes] = {}
    try:
        files = _chosen_files()
        upload = Upload(files, form_options())
        study, digest, what_if = upload.study(), upload.digest(), "what_if" in request.form
        # A form that is sent twice, as by a double click, makes one study.
        key = submission.idempotency(f"page:{request.form.get('form_id', '')[:64]}:{digest}:{what_if}", digest)
        record = submission.submit(study, idempotency=key, what_if=what_if)
    except FaultworksError as error:
        refusal = as_refusal(error)
        return _form(refusal, files), refusal.status
    return see_other(link("study", study_id=record.id))


@page("/studies/template.xlsx", Role.VIEWER)
def template() -> Any:
    from faultworks.formats.documents.template import template_bytes

    headers = {"Content-Disposition": 'attachment; filename="study-template.xlsx"'}
    return Response(
        template_bytes(short="short" in request.args), mimetype=REPORTS["results.xlsx"].media_type, headers=headers
    )


def _form(refusal: Refusal | None, files: dict[str, bytes]) -> str:
    limit_mb = service().max_upload_bytes / 2**20
    context = {"examples": EXAMPLES.values(), "choices": CHOICES}
    problems = refusal.problems if refusal else ()
    boxes = gap_form.boxes(problems)
    gaps = {
        "boxes": boxes,
        "others": [group.as_problem() for group in grouped(problems) if not group.gaps],
        "kept": gap_form.packed(files) if files and not request.form.get("example") else None,
        "kept_names": first_few(list(files)),
    }
    return render("new_study", refusal=refusal, limit_mb=limit_mb, **context, **gaps)


def _chosen_files() -> dict[str, bytes]:
    if name := request.form.get("example"):
        if name not in EXAMPLES:
            raise invalid("example", f"must be one of {', '.join(EXAMPLES)}")
        return {EXAMPLES[name].path.name: EXAMPLES[name].path.read_bytes()}
    files = uploaded_files() or gap_form.kept_files()
    if not any(files.values()):
        raise Refusal(422, "invalid_request", "No file was chosen, or it is empty. Choose one, or run an example.")
    return files


def form_options() -> dict[str, Any]:
    """What is left blank stays as the file has it."""
    form = request.form
    sweep = {name: form.getlist(name) for name in _SWEEP_LISTS} | {n: form.get(n, "").strip() for n in _SWEEP_VALUES}
    parts = {
        "sweep": {name: value for name, value in sweep.items() if value},
        "contingencies": {"outages": form.getlist("outages")} if "outages" in form else {},
        "typical_values": {"estimates": True} if "estimates" in form else {},
        "remedies": {"search": True} if "remedies" in form else {},
        "assumptions": [] if form.get("example") else gap_form.assumptions(),
    }
    return {name: part for name, part in parts.items() if part}
