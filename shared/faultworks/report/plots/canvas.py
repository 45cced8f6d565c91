"""A matplotlib figure in the house style, and its SVG made fit for a page with a strict content security policy."""

import re
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from hashlib import sha256
from io import BytesIO
from typing import TYPE_CHECKING, Any

from lxml import etree

from faultworks.report.text import FONT, FONT_STACK, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which readers with any common colour deficiency can tell apart, after our own blue.
COLOURS = ("#17406b", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#e69f00")
GREY = "#56616d"

_WIDTH_IN = 6.8
_PIXELS_PER_INCH = 112
_SVG = "{http://www.w3.org/2000/svg}"
_STYLE: dict[Any, Any] = {
    "font.family": FONT,
    "font.size": 8,
    "svg.fonttype": "none",
    "svg.hashsalt": "faultworks",
    "text.parse_math": False,
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "grid.color": "#dfe4ea",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 5,
}

# matplotlib's settings belong to the process.
_SETTINGS_LOCK = threading.Lock()


@dataclass(frozen=True)
class Plot:
    """`caption` is plain text that belongs with the picture: what it shows, and what it leaves out."""

    svg: str
    width: float
    height: float
    caption: str


def render(caption: str, height_in: float, paint: Callable[["Axes"], None]) -> Plot:
    """A key is added for whatever `paint` labels."""
    import matplotlib
    from matplotlib.figure import Figure

    sink = BytesIO()
    with _SETTINGS_LOCK, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The text stays text, so the viewer's fonts supply what ours lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure((_WIDTH_IN, height_in), layout="constrained")
        paint(axes := figure.add_subplot())
        if entries := len(axes.get_legend_handles_labels()[1]):
            figure.legend(loc="outside lower center", ncols=entries if entries <= 3 else 3 if entries > 4 else 2)
        figure.savefig(sink, format="svg", metadata={"Date": None})  # With a date, its ids would differ each time.
    width, height = round(_WIDTH_IN * _PIXELS_PER_INCH), round(height_in * _PIXELS_PER_INCH)
    return Plot(_without_styles(sink.getvalue(), printable(caption), width, height), width, height, printable(caption))


def _without_styles(document: bytes, title: str, width: int, height: int) -> str:
    root = etree.fromstring(document, etree.XMLParser(remove_comments=True, resolve_entities=False))
    etree.strip_elements(root, f"{_SVG}style", f"{_SVG}metadata")
    # Several plots may share a page, so each needs ids of its own.
    prefix = f"p{sha256(document).hexdigest()[:8]}-"
    for element in root.iter():
        for declaration in filter(str.strip, element.get("style", "").split(";")):
            name, value = map(str.strip, declaration.split(":", 1))
            element.set(name, FONT_STACK if name == "font-family" else value)
        for name in ("id", "clip-path", "{http://www.w3.org/1999/xlink}href"):
            if value := element.get(name, ""):
                element.set(name, re.sub(r"^(url\(#|#|)", rf"\1{prefix}", value))
    etree.strip_attributes(root, "style", "white-space")
    root.attrib.update({"width": str(width), "height": str(height), "role": "img", "class": "plot"})
    root.set("stroke-linejoin", "round")
    root.insert(0, heading := etree.Element(f"{_SVG}title"))
    heading.text = title
    etree.cleanup_namespaces(root)
    return etree.tostring(root, encoding="unicode")
