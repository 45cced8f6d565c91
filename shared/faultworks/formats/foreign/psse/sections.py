"""Cuts RAW, RAWX and SEQ files into sections of records. Sections are counted: the comments that name them vary."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

from faultworks.formats.foreign.psse import layouts
from faultworks.formats.text import limits
from faultworks.formats.text.limits import Allowance, refusal

Record = dict[str, str]
Sections = dict[str, list[Record]]

# The section that has the first line's fields, and that of converters' fault currents.
HEADER, CONVERTERS = "header", "non-conventional source"

_FIELD = re.compile(r"""\s*+(?:(?:'([^']*+)'|"([^"]*+)"|([^\s,/'"]++))\s*+,?|(,)|(/|$)|(.))""")
_LINE = re.compile(r"([^\r\n]*+)(?:\r\n|\r|\n|$)")
_LONGEST_LINE = 4000
_FURTHER_LINES = {"two-terminal dc": 2, "vsc dc": 2}


class _Lines:
    def __init__(self, name: str, text: str, allowance: Allowance) -> None:
        self.name, self._allowance = name, allowance
        self._lines = enumerate((match[1] for match in _LINE.finditer(text.rstrip("\x1a \t\r\n"))), 1)
        self._number = 0
        self._held: list[str] | None = None
        self.quit = False

    def refuse(self, message: str) -> NoReturn:
        raise refusal(f"{self.name}, line {self._number}: {message}")

    def skip_title(self) -> None:
        """A title may be blank, and may hold anything."""
        for self._number, line in self._lines:  # noqa: B020
            if not line.startswith("@!"):
                return

    def peek(self) -> list[str] | None:
        """The fields of the next record; None at the end of the file, or at its Q."""
        while self._held is None and not self.quit:
            self._number, line = next(self._lines, (self._number, None))
            if line is None:
                break
            if not line.lstrip().startswith("@!") and (fields := self._split(line)):
                self.quit = fields[0] in ("Q", "q") and line.lstrip()[0] in "Qq"
                self._held = None if self.quit else fields
        return self._held

    def take(self, within: str) -> list[str]:
        if (fields := self.peek()) is None:
            self.refuse(f"the file ends inside its {within} data; it may have been cut short")
        self._held = None
        return fields

    def section(self, name: str) -> Iterator[list[str]]:
        """The first line of each record, up to the 0 that ends the section, or a Q."""
        while not (self.peek() is None and self.quit) and (fields := self.take(name))[0] != "0":
            yield fields

    def _split(self, line: str) -> list[str]:
        if len(line) > _LONGEST_LINE:
            self.refuse(f"is longer than {_LONGEST_LINE:,} characters")
        fields: list[str] = []
        for match in _FIELD.finditer(line):
            if match.lastindex == 5 or (fields == ["0"] and match.lastindex == 6):
                break
            if match.lastindex == 6:
                self.refuse("a quotation mark is not closed")
            fields.append("" if match.lastindex == 4 else match[match.lastindex or 0].strip())
        self._allowance.take_values(1 + len(fields) // 4, self.name)
        return fields

    def count(self, fields: Sequence[str], position: int) -> int:
        cell = fields[position] if position < len(fields) else ""
        if not re.fullmatch(r"\d{0,6}", cell):
            self.refuse(f"field {position + 1} must be a count")
        return int(cell or 0)


def _named(names: Sequence[str], fields: Sequence[str]) -> Record:
    return {name: field for name, field in zip(names, fields, strict=False) if field and name != "-"}


def _revision(name: str, header: Record, known: range) -> int:
    if header.get("IC", "0") != "0":
        raise refusal(f"{name} holds only changes to another case (IC is not 0); save the whole case")
    stated = re.fullmatch(r"(\d\d)(\.\d*)?", header.get("REV", ""))
    if not stated or int(stated[1]) not in known:
        found = f"is of PSS/E revision {stated[1]}" if stated else "names no PSS/E revision in its first line"
        raise refusal(f"{name} {found}; save it as revision {known[0]} to {known[-1]}")
    return int(stated[1])


def _skip_system_data(lines: _Lines, revision: int) -> None:
    """Its records begin with a word. Some writers leave the whole section out."""
    first = lines.peek()
    if revision >= 34 and first and not re.fullmatch(r"[1-9]\d*", first[0]):
        for _ in lines.section("system-wide"):
            pass


def read_raw(name: str, text: str, allowance: Allowance) -> Sections:
    lines = _Lines(name, text, allowance)
    header = _named(layouts.HEADER, lines.take("first"))
    revision = _revision(name, header, range(33, 36))
    lines.skip_title()
    lines.skip_title()
    _skip_system_data(lines, revision)
    sections: Sections = defaultdict(list, {HEADER: [header]})
    further = {three: layouts.transformer_lines(revision, three) for three in (False, True)}
    for section, names in layouts.raw_sections(revision).items():
        if lines.peek() is None and not lines.quit and "transformer" in sections:
            header["ENDS BEFORE"] = section
            break
        records = sections[section]
        for fields in lines.section(section):
            record = _named(names, fields)
            if section == "transformer":
                for more in further[record.get("K", "0") != "0"]:
                    record |= _named(more, lines.take(section))
            for _ in range(_further_lines(section, fields, lines)):
                lines.take(section)
            records.append(record)
            if section == "substation":  # The last section. Its records hold sections of their own, and none is read.
                break
        if len(records) > limits.ROWS:
            raise refusal(f"{name} passes the limit of {limits.ROWS:,} rows")
    return sections


def _further_lines(section: str, fields: Sequence[str], lines: _Lines) -> int:
    if section == "multi-terminal dc":
        return sum(lines.count(fields, position) for position in (1, 2, 3))
    if section == "gne":  # After its buses come the counts of three kinds of value, which stand ten to a line.
        start = 3 + lines.count(fields, 2)
        return 1 + sum(-(-lines.count(fields, start + kind) // 10) for kind in range(3))
    return _FURTHER_LINES.get(section, 0)


def read_seq(name: str, text: str, allowance: Allowance) -> Sections:
    lines = _Lines(name, text, allowance)
    _skip_system_data(lines, _revision(name, _named(("IC", "REV"), lines.take("first")), range(33, 37)))
    sections: Sections = defaultdict(list)
    for section, names in layouts.SEQ_SECTIONS.items():
        for fields in lines.section(section):
            three = section == "transformer" and fields[2:3] not in (["0"], [""])
            sections[section].append(_named(layouts.SEQ_THREE_WINDINGS if three else names, fields))
    rest = []
    while lines.peek():
        rest.append(lines.take(CONVERTERS))
    sections[CONVERTERS] = _converters([fields for fields in rest if fields[0] != "0"])
    return sections


def _converters(lines: list[list[str]]) -> list[Record]:
    """From 35.2 on, tables come first and each machine names its type. Before, a machine has times and currents."""
    if any({"TIM", "VLT"} & set(fields[1:3]) for fields in lines):
        machines = (fields for fields in lines if {"TIM", "VLT"} & set(fields[2:3]))
        return [_named(("I", "ID", "-", "-", "-", "IFMAX"), fields) for fields in machines]
    names = ["I", "ID", *(name for n in range(1, 7) for name in ("-", f"C{n}P", f"C{n}Q"))]
    return [_named(names, fields) for fields in lines]


def read_rawx(name: str, parsed: dict[str, Any]) -> Sections:
    sections: Sections = defaultdict(list)
    for key, table in parsed["network"].items():
        fields, rows = (table.get("fields"), table.get("data")) if isinstance(table, dict) else (None, None)
        if isinstance(rows, list) and rows and not isinstance(rows[0], list):
            rows = [rows]
        if not (isinstance(fields, list) and isinstance(rows, list)) or any(
            not isinstance(row, list) or len(row) > len(fields) for row in rows
        ):
            raise refusal(f"{name}: {key[:40]!r} must have fields, and data with one value for each")
        names = [layouts.RAWX_FIELDS.get(field) or field.upper().replace("_", "-") for field in map(str, fields)]
        records = [_named(names, ["" if cell is None else str(cell).strip() for cell in row]) for row in rows]
        sections[HEADER if key == "caseid" else layouts.RAWX_SECTIONS.get(key, key)] = records
    _revision(name, (sections[HEADER] or [{}])[0], range(35, 37))
    return sections
