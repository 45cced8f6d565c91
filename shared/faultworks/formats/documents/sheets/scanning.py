"""Walks through the XML of a workbook without building a tree."""

from xml.parsers import expat

from faultworks.formats.text import limits
from faultworks.formats.text.limits import Allowance, refusal

# A cell takes about four of them, so this charges mainly for markup that holds no cell.
_TAGS_PER_VALUE = 8


class Scanner:
    """Subclasses are told of each element by its name without a prefix. `text` gathers characters until cleared."""

    def __init__(self) -> None:
        self.text: list[str] = []
        self.path: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        pass

    def end(self, tag: str) -> None:
        pass

    def characters(self, text: str) -> None:
        self.text.append(text)

    def scan(self, name: str, data: bytes, allowance: Allowance) -> None:
        """Raises ValueError if the XML is damaged."""
        allowance.take_values(data.count(b"<") // _TAGS_PER_VALUE, name)
        path = self.path

        def opened(tag: str, attributes: dict[str, str]) -> None:
            path.append(tag.rpartition(":")[2])
            if len(path) > limits.NESTING:
                raise limits.too_deep(name)
            self.start(path[-1], attributes)

        def refuse_doctype(*_: object) -> None:
            raise refusal(f"{name} declares a document type or XML entities, which no workbook does")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = opened
        parser.EndElementHandler = lambda _: self.end(path.pop())
        parser.CharacterDataHandler = self.characters
        parser.StartDoctypeDeclHandler = refuse_doctype
        try:
            parser.Parse(data, True)
        except expat.ExpatError as error:
            raise ValueError(str(error)) from error


def unprefixed(attributes: dict[str, str]) -> dict[str, str]:
    return {key.rpartition(":")[2]: value for key, value in attributes.items()}
