"""The report as PDF. The template gets the document as data, so no text of a study is ever read as Typst markup."""

import shutil
from collections.abc import Set
from importlib.resources import files
from tempfile import TemporaryDirectory

import orjson
import typst

from faultworks.model import Study
from faultworks.report.content import compose
from faultworks.report.content.blocks import Document
from faultworks.report.fonts import NOTICE, lacking, needs_system_fonts, spelled_out, warn_of
from faultworks.report.sign_off import NO_SIGN_OFF, SignOff
from faultworks.report.text import font_folder
from faultworks.report.verdicts import LOOKS
from faultworks.study import Results


def pdf_report(
    study: Study, results: Results, *, original: Study | None = None, sign_off: SignOff = NO_SIGN_OFF
) -> bytes:
    return render_pdf(compose(study, results, original, sign_off))


def render_pdf(document: Document) -> bytes:
    looks = {verdict: look._asdict() for verdict, look in LOOKS.items()}
    data = orjson.dumps({"document": document, "looks": looks}, default=list).decode()
    return typeset("report.typ", "report", data, document.title)


def typeset(name: str, key: str, data: str, title: str, missing: Set[str] = frozenset()) -> bytes:
    """The template finds the JSON `data` under `key`. `missing` are characters that are spelled out in it already."""
    template = files("faultworks.report").joinpath(f"templates/{name}").read_bytes()
    if missing := {*missing, *lacking(data)}:
        warn_of(missing)
    inputs = {key: spelled_out(data, missing), "title": title, "font_notice": NOTICE if missing else ""}
    # Our family alone: matplotlib's folder also has a font of placeholders, which would hide every real fallback.
    with TemporaryDirectory() as folder:
        for style in ("", "-Bold", "-Oblique", "-BoldOblique"):
            shutil.copy(font_folder() / f"DejaVuSans{style}.ttf", folder)
        # The machine's own fonts are looked at only for names in a script that ours lack.
        fonts = typst.Fonts(include_system_fonts=needs_system_fonts(inputs[key]), font_paths=[folder])
        return typst.compile(template, font_paths=fonts, sys_inputs=inputs)
