"""What a report is made of, whether it becomes a PDF or a page. `kind` tells the templates which block they have."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from faultworks.report.plots import Plot
from faultworks.report.text import Rich, marked_up, plain


@dataclass(frozen=True)
class Heading:
    """Level 3 is neither numbered nor listed in the contents."""

    text: str
    level: int = 2
    kind: str = "heading"


@dataclass(frozen=True)
class Paragraph:
    text: Rich
    kind: str = "paragraph"


@dataclass(frozen=True)
class Banner:
    """A sentence in the look of a verdict."""

    verdict: str
    text: str
    kind: str = "banner"


@dataclass(frozen=True)
class Column:
    """`width` is what it needs, in points; one that `wraps` would gladly have more. Figures are set flush right."""

    head: Rich
    unit: str = ""
    numeric: bool = False
    width: float = 1
    wraps: bool = False


@dataclass(frozen=True)
class Cell:
    text: Rich
    verdict: str | None = None
    remark: bool = False


@dataclass(frozen=True)
class TableBlock:
    """A table. A `sheet` is a long, narrow one without a number.

    A row of one cell runs across it: as a heading, or if the cell is a `remark`, as text on the row above.
    """

    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: Rich = ()
    sheet: bool = False
    kind: str = "grid"


@dataclass(frozen=True)
class Figure:
    """A `sheet` is a drawing that gets a page of its own, of the size that keeps it legible."""

    svg: str
    width: float
    height: float
    caption: str
    sheet: bool = False
    kind: str = "figure"


Block = Heading | Paragraph | Banner | TableBlock | Figure


@dataclass(frozen=True)
class Document:
    title: str
    standards: str
    verdict: Banner
    caveat: str  # for the cover, which is what gets signed; empty if there is none
    company: str
    logo: bytes = field(repr=False)  # a PNG image; empty if there is none
    status: str
    reference: str  # the project number and the revision, for the head of each page
    provenance: dict[str, str]
    input_hash: str
    blocks: Sequence[Block] = field(repr=False)


def say(template: str) -> Paragraph:
    """A paragraph of our own wording, with `$symbols$`."""
    return Paragraph(marked_up(template))


def quote(text: str) -> Paragraph:
    """A paragraph that holds a user's text."""
    return Paragraph(plain(text))


def figure(plot: Plot | None) -> list[Block]:
    return [Figure(plot.svg, plot.width, plot.height, plot.caption)] if plot else []
