"""Parses YAML into lists, mappings and text.

No scalar but null is given a type here: the field that it belongs to does that. So a bus may be called NO, 010 or 1.10.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import yaml

from faultworks.errors import InvalidStudyError
from faultworks.formats.text import limits
from faultworks.formats.text.limits import Allowance, refusal
from faultworks.model.problems import shown

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null")
_HINTS = {"\t": "; indent with spaces, not tabs", "\u00a0": "; replace the no-break space here or above by a plain one"}
_TAGS = {None, "!"} | {f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "map", "seq")}


def parse_yaml(name: str, data: bytes, allowance: Allowance) -> Any:
    try:
        return _Builder(name, yaml.parse(data, _LOADER), allowance).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"{name}, line {mark.line + 1}, column {mark.column + 1}" if mark else name
        near = data.decode()[max(mark.index - 200, 0) : mark.index + 1] if mark else ""
        hints = (hint for sign, hint in _HINTS.items() if sign in near)
        raise refusal(f"{place}: not valid YAML: {error.problem}{next(hints, '')}") from error
    except (yaml.YAMLError, ValueError) as error:
        raise refusal(f"{name} is not valid YAML: {' '.join(str(error).split())}") from error


@dataclass
class _Builder:
    name: str
    events: Iterator[Any]
    allowance: Allowance

    def __post_init__(self) -> None:
        # Each anchor's value and weight. An alias is paid for at once, and written out only if the whole is allowed.
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._weight = 0

    def document(self) -> Any:
        document = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent) and (value := self._node(next(self.events), 1)) is not None:
                if document is not None:
                    raise self._refusal(event, "a second document starts here; a study is one document")
                document = value
        return self._written_out(document, 1) if self._anchors else document

    def _node(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._refusal(event, f"the alias {shown(event.anchor)} has no finished anchor before it")
            value, weight = self._anchors[event.anchor]
            self._pay(weight, f"{self.name}, with its aliases written out,")
            return value
        if event.tag not in _TAGS:
            raise self._refusal(event, f"the tag {shown(event.tag)} has no meaning in a study")
        before = self._weight
        if isinstance(event, yaml.ScalarEvent):
            value = None if event.value in _NULLS and not event.style and not event.tag else event.value
        elif depth > limits.NESTING:
            raise limits.too_deep(self.name)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._node(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
        else:
            value = self._mapping(depth)
        self._pay(limits.weight(value), self.name)
        if event.anchor:
            self._anchors[event.anchor] = value, self._weight - before
        return value

    def _pay(self, weight: int, name: str) -> None:
        self._weight += weight
        self.allowance.take_values(weight, name)

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refusal(event, "a key must be plain text")
            if event.value in mapping:
                raise self._refusal(event, f"{shown(event.value)} is given twice; keep one")
            self._pay(limits.weight(event.value) - 1, self.name)
            mapping[event.value] = self._node(next(self.events), depth + 1)
            if event.value == "<<":
                bases = mapping["<<"] = mapping["<<"] if isinstance(mapping["<<"], list) else [mapping["<<"]]
                if not all(isinstance(base, dict) for base in bases):
                    raise self._refusal(event, "<< merges mappings only")
        for base in mapping.pop("<<", ()):
            mapping |= {key: value for key, value in base.items() if key not in mapping}
        return mapping

    def _written_out(self, value: Any, depth: int) -> Any:
        if not isinstance(value, list | dict):
            return value
        if depth > limits.NESTING:
            raise limits.too_deep(self.name)
        if isinstance(value, list):
            return [self._written_out(item, depth + 1) for item in value]
        return {key: self._written_out(item, depth + 1) for key, item in value.items()}

    def _refusal(self, event: Any, message: str) -> InvalidStudyError:
        return refusal(f"{self.name}, line {event.start_mark.line + 1}: {message}")
