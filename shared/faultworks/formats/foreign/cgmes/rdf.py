"""Merges RDF/XML files into one set of CIM objects."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NoReturn
from xml.parsers import expat

from faultworks.errors import Notice, first_few
from faultworks.formats.foreign.frames import Frame, Report, text_array
from faultworks.formats.text.limits import Allowance, refusal
from faultworks.model.problems import shown

Record = dict[str, Any]

# Keys of a record that are not CIM attributes, whose names never hold a space.
ID, CLASS, LABEL, CIM16 = "rdf id", "cim class", "row label", "is cim16"

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns# "
_CIM = ("http://iec.ch/TC57/", "https://cim.ucaiug.io/")
# Expat reads Unicode and the code pages of one byte a character, but not these.
_WIDE_ENCODING = re.compile(
    rb"""<\?xml[^>]{,40}encoding=["'](gb[k\d]+|big5|shift.jis|euc.[jk][pr])["']""", re.IGNORECASE
)
_VALUES_PER_OBJECT = 3
_DEEPEST, _LONGEST_NAMESPACE = 16, 512
# Drawings, limits and flows make up most of a model's bytes, and say nothing about its impedances.
_UNUSED = ("Diagram", "TextDiagram", "OperationalLimit", "CurrentLimit", "VoltageLimit", "SvPowerFlow")
# Files may differ in these without contradicting each other.
_MAY_DIFFER = {CLASS, CIM16, "name", "shortName", "description", "mRID", "TopologicalNodes", "Terminals"}


def is_cim(data: bytes) -> bool:
    start = data[:65536].replace(b"\0", b"")  # Also finds the words in UTF-16.
    return b"22-rdf-syntax-ns" in start and any(namespace.encode() in start for namespace in _CIM)


class Model:
    """Objects by mRID. An attribute is text, keyed by its name without the class; a reference is an mRID."""

    def __init__(self, objects: dict[str, Record], report: Report, notices: Sequence[Notice]) -> None:
        self.objects, self.report, self.notices = objects, report, notices
        self.classes: dict[str, list[Record]] = defaultdict(list)
        for record in objects.values():
            self.classes[record[CLASS]].append(record)

    def frame(self, name: str, records: Sequence[Record] | None = None) -> Frame:
        """All objects of the class `name`, or these records under that name."""
        records = self.classes.get(name, []) if records is None else records
        ids = [record.get(LABEL) or record.get("name") or record.get(ID) for record in records]
        return Frame(name, text_array(ids), records, self.report)

    def target(self, record: Record, *path: str) -> Record:
        """The object that a chain of references leads to; empty where the chain breaks."""
        for attribute in path:
            record = self.objects.get(record.get(attribute, ""), {})
        return record

    def follow(self, rows: Frame, attribute: str) -> Frame:
        return self.frame(attribute, [self.target(record, attribute) for record in rows.records])

    def grouped(self, name: str, attribute: str) -> dict[str, list[Record]]:
        """The objects of a class, by the mRID that they refer to."""
        groups: dict[str, list[Record]] = defaultdict(list)
        for record in self.classes.get(name, []):
            groups[record.get(attribute, "")].append(record)
        return groups


def label(records: Iterable[Record]) -> None:
    """Gives each its id in the study: its name, unless another of them has that too."""
    records = list(records)
    uses = Counter(key for record in records for key in {record.get("name"), record[ID]})
    for record in records:
        record[LABEL] = record["name"] if record.get("name") and uses[record["name"]] == 1 else record[ID]


def read_model(files: Mapping[str, bytes], allowance: Allowance) -> Model:
    """Files without a model header amend those that have one: their values win."""
    report = Report()
    parsed = [_File(name, data, allowance) for name, data in sorted(files.items()) if is_cim(data)]
    objects = _merged([file for file in parsed if file.has_header], report)
    amendments = [file for file in parsed if not file.has_header]
    notices = []
    if objects and amendments:
        names = first_few([file.name for file in amendments])
        notices.append(Notice("import_assumed", f"Having no model header, these files amend the others: {names}"))
    for id_, record in _merged(amendments, report).items():
        known = objects.setdefault(id_, record)
        known |= record | {CLASS: known[CLASS], CIM16: known[CIM16]}
    if others := sorted(files.keys() - {file.name for file in parsed}):
        notices.append(Notice("import_ignored", f"Not CIM RDF/XML, so left out: {first_few(others)}"))
    return Model(objects, report, notices)


def _merged(files: Sequence["_File"], report: Report) -> dict[str, Record]:
    objects: dict[str, Record] = {}
    for file in files:
        for record in file.records:
            known = objects.setdefault(record[ID], record)
            if known is record:
                continue
            # Other profiles may describe an object by a general class, such as Equipment or Switch.
            if "name" in record or known[CLASS] == "Equipment":
                known[CLASS], known[CIM16] = record[CLASS], record[CIM16]
            for key, value in record.items():
                if known.setdefault(key, value) != value and key not in _MAY_DIFFER and _differ(known[key], value):
                    message = (
                        f"is {shown(value)} in {file.name}, but {shown(known[key])} elsewhere; "
                        "give one state of one model"
                    )
                    report.refuse(known[CLASS], known.get("name", known[ID]), key, message)
    return objects


def _differ(one: str, other: str) -> bool:
    try:
        return float(one) != float(other)
    except ValueError:
        return True


def _identifier(reference: str) -> str:
    """An mRID, however RDF writes it, or the last word of an enumeration such as ...#WindingConnection.Yn."""
    if reference.startswith(_CIM):
        return reference.rpartition(".")[2]
    return reference.rpartition("#")[2].removeprefix("urn:uuid:").removeprefix("_")


@lru_cache(maxsize=4096)
def _local_name(tag: str) -> str | None:
    """None outside the CIM's namespaces, where a vendor's attribute may bear a standard one's name."""
    return tag.rpartition(" ")[2].rpartition(".")[2] if tag.startswith(_CIM) else None


class _File:
    """The objects of one file. Expat reports a DOCTYPE before reading any of it, so no entity is ever declared."""

    def __init__(self, name: str, data: bytes, allowance: Allowance) -> None:
        self.name, self._allowance = name, allowance
        self.records: list[Record] = []
        self.has_header = False
        self._depth = 0
        self._record: Record | None = None
        self._text: list[str] = []
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler, parser.StartNamespaceDeclHandler = self._doctype, self._namespace
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        try:
            parser.Parse(data.decode(wide[1].decode()) if (wide := _WIDE_ENCODING.match(data)) else data, True)
        except (expat.ExpatError, LookupError, ValueError) as error:
            self._refuse(f"is not well-formed XML: {error}")

    def _refuse(self, message: str) -> NoReturn:
        raise refusal(f"{self.name} {message}")

    def _doctype(self, *_: object) -> None:
        self._refuse("has a DOCTYPE, which could declare entities; CGMES has none, so remove it")

    def _namespace(self, _prefix: str | None, uri: str | None) -> None:
        """Each use of a prefix repeats its namespace, so a long one would work like an entity."""
        if len(uri or "") > _LONGEST_NAMESPACE:
            self._refuse(f"has a namespace longer than {_LONGEST_NAMESPACE} characters")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._text.clear()
        if self._depth == 3:
            resource = attributes.get(_RDF + "resource")
            if resource and self._record is not None and (key := _local_name(tag)):
                self._keep(self._record, key, _identifier(resource))
        elif self._depth == 2:
            self._start_object(tag, attributes.get(_RDF + "ID") or attributes.get(_RDF + "about"))
        elif self._depth > _DEEPEST:
            self._refuse(f"nests its elements more than {_DEEPEST} deep; CGMES needs 3")

    def _start_object(self, tag: str, reference: str | None) -> None:
        name = "Equipment" if tag == _RDF + "Description" else _local_name(tag)
        self._record = None
        if name == "DifferenceModel":
            self._refuse("is a difference model; export the whole model")
        elif name == "FullModel":
            self.has_header = True
        elif reference and not (name or "").startswith(_UNUSED):
            # A vendor's class is kept, to be refused if it turns out to have terminals.
            name = name or tag.rpartition(" ")[2] + " (extension)"
            self._record = {ID: _identifier(reference), CLASS: name, CIM16: "CIM-schema-cim16" in tag}
            self._allowance.take_values(_VALUES_PER_OBJECT, self.name)
            self.records.append(self._record)

    def _end(self, tag: str) -> None:
        if self._depth == 3 and self._record is not None:
            text = "".join(self._text).strip()
            if text and (key := _local_name(tag)):
                self._keep(self._record, key, text)
        self._depth -= 1

    def _keep(self, record: Record, key: str, value: str) -> None:
        self._allowance.take_values(1, self.name)
        record[key] = value
