"""The report as one HTML page that loads nothing and runs nothing."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined

from faultworks.model import Study
from faultworks.report.content import compose
from faultworks.report.content.blocks import Document
from faultworks.report.sign_off import NO_SIGN_OFF, SignOff
from faultworks.report.verdicts import LOOKS
from faultworks.study import Results


def html_report(
    study: Study, results: Results, *, original: Study | None = None, sign_off: SignOff = NO_SIGN_OFF
) -> bytes:
    return render_html(compose(study, results, original, sign_off))


def render_html(document: Document) -> bytes:
    templates = Environment(
        loader=PackageLoader("faultworks.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    logo = b64encode(document.logo).decode()
    return templates.get_template("report.html").render(document=document, looks=LOOKS, logo=logo).encode()
