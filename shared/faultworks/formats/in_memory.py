"""A study or a pandapower network that is in memory, as the file that would hold it."""

from collections.abc import Mapping
from typing import Any

import orjson

from faultworks.formats.text.limits import refusal
from faultworks.model.declaration import FORMAT


def as_file(source: Mapping[str, Any]) -> dict[str, bytes]:
    """The readers of files then give it the same checks and limits, and leave the caller's objects alone."""
    is_pandapower = _is_frame(source.get("bus"))
    try:
        if is_pandapower:
            return {"net.json": _json(_pandapower(source), _as_label)}
        return {"study.json": _json({"format": FORMAT, **source}, _as_plain)}
    except orjson.JSONEncodeError as error:
        raise refusal(f"a study holds only mappings, lists, text, numbers and flags: {error}") from error


def _json(content: Any, default: Any) -> bytes:
    """NaN, which pandas has for an empty cell, becomes null."""
    return orjson.dumps(content, default, orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS)


def _is_frame(value: Any) -> bool:
    return hasattr(value, "to_dict") and hasattr(value, "columns")


def _pandapower(net: Mapping[str, Any]) -> dict[str, Any]:
    from faultworks.formats.foreign.pandapower.net import as_saved

    kept = {name: part for name, part in net.items() if not name.startswith(("res_", "_"))}
    tables = {name: part.to_dict("split") for name, part in kept.items() if _is_frame(part)}
    return as_saved(tables, {name: kept.get(name) for name in ("version", "name", "f_hz")})


def _as_plain(value: Any) -> Any:
    if _is_frame(value):
        return value.to_dict("records")
    if isinstance(value, Mapping):
        return dict(value)
    if type(value).__name__ == "NAType":
        return None
    raise TypeError


def _as_label(value: Any) -> Any:
    """pandapower's tables may hold any object, such as a controller."""
    return None if type(value).__name__ == "NAType" else str(value)
