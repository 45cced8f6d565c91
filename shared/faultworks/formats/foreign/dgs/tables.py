"""Cuts a DGS file into its tables."""

import csv
import re
from dataclasses import dataclass, field
from io import StringIO

from faultworks.formats.text import limits
from faultworks.formats.text.limits import Allowance, refusal

# Drawings, characteristics, controllers and settings.
_UNUSED = ("Int", "Cha", "Blk", "Set", "Matrix")
_VERSIONS = ("5", "6", "7")
KEY = "ID"


@dataclass
class DgsTable:
    """A record holds only the fields that are not empty. Its key is under `KEY`, whatever the version calls it."""

    columns: list[str]
    records: list[dict[str, str]] = field(default_factory=list)


def read_tables(name: str, text: str, allowance: Allowance) -> dict[str, DgsTable]:
    tables: dict[str, DgsTable] = {}
    table, skipping, columns = None, False, list[str]()
    for number, line in enumerate(StringIO(text.rstrip("\x1a"), newline=None), 1):
        line, place = line.strip(), f"{name}, line {number}"
        if not line or line.startswith("*") or (skipping and not line.startswith("$$")):
            continue
        allowance.take_values(1 + line.count(";") // 4, name)
        fields = _fields(line, place)
        if line.startswith("$$"):
            kind, columns = fields[0][2:], [heading.partition("(")[0].strip() for heading in fields[1:] if heading]
            if skipping := kind.startswith(_UNUSED):
                continue
            if columns[:1] not in (["ID"], ["FID"]) or len(set(columns)) < len(columns):
                raise refusal(
                    f"{place}: the columns of a table must begin with ID or FID, and name each attribute once"
                )
            columns[0] = KEY
            table = tables.setdefault(kind, DgsTable([]))
            table.columns += columns
        elif table is None:
            raise refusal(f"{place}: a DGS file begins with $$General")
        elif len(fields) < len(columns) or any(fields[len(columns) :]) or not fields[0]:
            cause = f"has {len(fields)} values for {len(columns)} columns" if fields[0] else "has no ID"
            raise refusal(f"{place}: {cause}; the file may be cut short, or a name may hold a ; without quotes")
        else:
            record = {column: value for column, value in zip(columns, fields, strict=False) if value}
            if record.get("OP", "C") not in ("C", "I"):
                raise refusal(f"{place}: its OP amends another project; export the whole network")
            if record.get("OP") != "I":
                table.records.append(record)
            if len(table.records) > limits.ROWS:
                raise refusal(f"{name} passes the limit of {limits.ROWS:,} rows")
    return tables


def version_of(name: str, tables: dict[str, DgsTable]) -> str:
    general = tables["General"].records if "General" in tables else []
    version = next((record.get("Val", "") for record in general if record.get("Descr") == "Version"), "")
    if not re.fullmatch(r"\d([.,]\d{1,3})?", version) or version[0] not in _VERSIONS:
        raise refusal(f"{name} is not of a DGS version that is read; export it as version 5, 6 or 7")
    return version


def _fields(line: str, place: str) -> list[str]:
    if not re.search(r'(^|;) *"', line):
        return [value.strip() for value in line.split(";")]
    try:
        return [value.strip() for value in next(csv.reader([line], delimiter=";", skipinitialspace=True, strict=True))]
    except csv.Error as error:
        raise refusal(f"{place}: a quotation mark is not closed, or text follows the closing one") from error
