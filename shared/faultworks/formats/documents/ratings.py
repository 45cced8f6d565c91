"""Places devices in the network by their asset id, for a table of ratings that knows no buses."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from faultworks.errors import Notice, Problem
from faultworks.model import declaration
from faultworks.model.problems import shown
from faultworks.model.topics.devices_rules import TERMINALS

Row = dict[str, Any]
_PREFIX = re.compile(r"^(#|_|urn:uuid:)+", re.IGNORECASE)
_UUID = re.compile(r"[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}", re.IGNORECASE)


def join_ratings(document: dict[str, Any], beside: set[int]) -> tuple[list[Notice], list[Problem]]:
    """Changes `document` in place.

    `beside` has the `id()` of each row that came from another file than the network. An asset register lists more than
    one model holds, so such a row is left out with a warning if nothing matches. Any other row is then a problem.
    """
    devices = document.get("devices")
    if not isinstance(devices, list) or not any(_wants_place(row, beside) for row in devices):
        return [], []
    assets = _assets(document)
    kept: list[Any] = []
    unmatched, problems, rated = [], [], set()
    for row in devices:
        if _wants_place(row, beside):
            row["id"] = row.get("id") or row["asset_id"]
            matches = assets.get(_key(row["asset_id"]), [])
            if not matches and not row.get("bus") and id(row) in beside:
                unmatched.append(str(row["asset_id"]))
                continue
            if cause := _place(row, matches):
                problems.append(Problem(cause, "devices", str(row["id"]), "bus", row=len(kept) + 1))
        kept.append(row)
        if isinstance(row, dict) and row.get("asset_id"):
            rated.add(_key(row["asset_id"]))
    document["devices"] = kept
    notices = []
    if unmatched:
        message = "Not checked, since nothing in the network has their asset_id"
        notices.append(Notice.about("ratings_unmatched", message, "devices", unmatched, "asset_id"))
        if not kept:
            problems.append(Problem(f"no row matches the network; the first has {shown(unmatched[0])}", "devices"))
    unrated = [row for key, found in assets.items() if key not in rated for name, row in found if name == "switches"]
    if unrated and beside:
        message = "Not checked, since no rating has their asset_id"
        notices.append(Notice.about("ratings_missing", message, "switches", (str(row.get("id")) for row in unrated)))
    return notices, problems


def _wants_place(row: Any, beside: set[int]) -> bool:
    if not isinstance(row, dict) or type(row.get("asset_id")) not in (str, int) or row["asset_id"] == "":
        return False
    return not row.get("bus") or id(row) in beside


def _key(asset_id: Any) -> str:
    """CIM writes one mRID with several prefixes, and a UUID in either case."""
    key = _PREFIX.sub("", str(asset_id).strip())
    return key.lower().replace("-", "") if _UUID.fullmatch(key) else key


def _assets(document: Mapping[str, Any]) -> dict[str, list[tuple[str, Row]]]:
    assets = defaultdict(list)
    for table in ("buses", *TERMINALS):
        for row in _rows(document, table):
            if row.get("asset_id"):
                assets[_key(row["asset_id"])].append((table, row))
    return assets


def _rows(document: Mapping[str, Any], table: str) -> Iterator[Row]:
    rows = declaration.tables()[table].rows_in(document)
    return (row for row in (rows if isinstance(rows, list) else ()) if isinstance(row, dict))


def _place(device: Row, matches: list[tuple[str, Row]]) -> str | None:
    """Fills in what the device leaves empty, or says why it cannot."""
    if device.get("element") or len(matches) != 1:
        if device.get("bus"):
            return None
        if device.get("element"):
            return "is required with element"
        owners = " and ".join(f"{table} {row.get('id')}" for table, row in matches[:3])
        return f"is required, since {f'{owners} share' if matches else 'nothing in the network has'} this asset_id"
    ((table, row),) = matches
    ends = [row.get(key) for key in TERMINALS.get(table, ("id",))]
    if not device.get("bus"):
        # A switch has no impedance and is checked for faults on both sides; a line's two ends see other currents.
        if len(ends) > 1 and table != "switches":
            return (
                f"is required to tell at which end of {table} {row.get('id')} it stands: {' or '.join(map(str, ends))}"
            )
        device["bus"] = ends[0]
    if table != "buses" and device.get("kind") != "earthing_switch":
        device |= {"element_table": table, "element": row.get("id")}
    return None
