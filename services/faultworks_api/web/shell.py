"""What every page has in common: who may see it, its headers, its helpers, and how it refuses."""

import secrets
from collections.abc import Callable
from functools import wraps
from typing import Any
from urllib.parse import urlencode

from flask import Blueprint, Response, g, redirect, render_template, request, url_for
from jinja2 import ChoiceLoader, PackageLoader, PrefixLoader
from werkzeug.exceptions import HTTPException

from faultworks import __version__
from faultworks.errors import FaultworksError
from faultworks.report import column_labels, entries, names, sign_off, text, value_words, verdicts
from faultworks_api import scheduling
from faultworks_api.access import Credential, Role, bearer_token, needs, own_study
from faultworks_api.errors import as_refusal
from faultworks_api.uploads import allow_upload
from faultworks_api.web import sessions

blueprint = Blueprint("pages", __name__, static_folder="static", static_url_path="/static")
blueprint.jinja_loader = ChoiceLoader(
    [PackageLoader("faultworks_api.web"), PrefixLoader({"report": PackageLoader("faultworks.report")})]
)

View = Callable[..., Any]

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


def page(rule: str, role: Role, method: str = "GET", *, upload: bool = False) -> Callable[[View], View]:
    """Declares a route. A POST must carry the CSRF token.

    `<study_id>` reaches the view as the caller's own `record`, and `<schedule_id>` as their `schedule`.
    """

    def declare(view: View) -> View:
        @wraps(view)
        def checked(**arguments: Any) -> Any:
            if "study_id" in arguments:
                g.record = arguments["record"] = own_study(arguments.pop("study_id"))
            if "schedule_id" in arguments:
                arguments["schedule"] = scheduling.own(arguments.pop("schedule_id"))
            if upload:
                allow_upload()
            if method == "POST":
                sessions.check_form()
            return view(**arguments)

        blueprint.add_url_rule(rule, view_func=needs(role, credential=_credential)(checked), methods=[method])
        return view

    return declare


def _credential() -> Credential | None:
    """A proxy that signs users in sends their JWT as a bearer token."""
    return bearer_token() or sessions.credential()


def link(view: str, /, **values: Any) -> str:
    """The address of a page. It stays in the project that was asked for."""
    chosen = g.caller.scope if "caller" in g and len(g.caller.roles) > 1 else None
    context: dict[str, Any] = {"project": chosen or request.args.get("project")}
    return url_for(f"pages.{view}", **(context | values))


def study_link(view: str, /, **values: Any) -> str:
    return link(view, study_id=g.record.id, **values)


def here(**changes: Any) -> str:
    """This page with some parameters changed; None drops one."""
    kept = {name: value for name, value in (request.args.to_dict() | changes).items() if value not in (None, "")}
    return f"{request.script_root}{request.path}?{urlencode(kept)}".removesuffix("?")


def see_other(address: str) -> Any:
    return redirect(address, 303)


def render(template: str, /, **context: Any) -> str:
    caller = g.get("caller")
    common = {
        "caller": caller,
        "may_write": caller is not None and caller.role >= Role.ENGINEER,
        "may_administer": caller is not None and caller.role >= Role.ADMIN,
        "form_id": secrets.token_hex(16),  # Sent back with a form, it makes a double click one study.
        "record": g.get("record"),
        "version": __version__,
    }
    return render_template(f"pages/{template}.html", **{**_HELPERS, **common, **context})


_HELPERS = {
    "csrf_token": sessions.csrf_token,
    "names": names.IDS,  # A page that has read its study passes that study's.
    "link": link,
    "study_link": study_link,
    "here": here,
    "label": column_labels.label,
    "shown": value_words.shown,
    "word": value_words.word,
    "table_title": column_labels.table_title,
    "voltage": value_words.voltage,
    "printable": text.printable,
    "counted": verdicts.counted,
    "amount": verdicts.amount,
    "remarks": entries.remarks,
    "REMEDIES_CAVEAT": entries.REMEDIES_CAVEAT,
    "sign_off": sign_off,
    "title_of": names.title_of,
    "one_of_table": value_words.one_of_table,
    "Mark": verdicts.Mark,
    "LOOKS": verdicts.LOOKS,
}


@blueprint.after_request
def _headers(response: Response) -> Response:
    response.headers.setdefault("Content-Security-Policy", _POLICY)
    response.headers["Referrer-Policy"] = "same-origin"
    sessions.send_cookie(response)
    return response


@blueprint.errorhandler(FaultworksError)
@blueprint.errorhandler(HTTPException)
def _refused(error: FaultworksError | HTTPException) -> Any:
    refusal = as_refusal(error)
    # A person whose groups give no role any more must also be able to sign in afresh.
    if (refusal.status == 401 or (refusal.status == 403 and "caller" not in g)) and not bearer_token():
        ended = sessions.credential() is not None
        if ended:
            sessions.end()
        wanted = request.full_path.removesuffix("?") if request.method == "GET" and request.path != "/" else None
        return see_other(url_for("pages.sign_in_form", next=wanted, ended=1 if ended else None))
    headers = {} if refusal.retry_after_s is None else {"Retry-After": str(refusal.retry_after_s)}
    return render("refusal", refusal=refusal), refusal.status, headers
