"""The table `remedies`: the rows of each search, and their ranks once all are in."""

from collections.abc import Iterable, Sequence
from typing import Any

import orjson
import pyarrow as pa

from faultworks.advice.columns import KINDS_OF_REMEDY, REMEDIES
from faultworks.advice.remedies.outcome import Item
from faultworks.advice.remedies.search import Search
from faultworks.advice.remedies.verifier import Remedy, bears_on_protection
from faultworks.errors import first_few
from faultworks.model import Study
from faultworks.model.topics.protection import has_protection

# With the item's place among the failures, and the remedy's blemish.
_UNRANKED = REMEDIES.append(pa.field("place", pa.int64())).append(pa.field("blemish", pa.int64()))
_MOST_NAMED = 12

_NOT_CHECKED = "Load flow, voltages and stability are not checked"
_NO_PROTECTION = "Least currents fall, and the study has no protection whose grading and sensitivity could be checked"
_ARC_FLASH = "Arc flash is not calculated again, and its energy may rise"
_NOTES = {
    "interlock": _NOT_CHECKED,
    "opening": _NOT_CHECKED,
    "reactor": f"{_NOT_CHECKED}, nor is the reactor itself",
    "clearing_time": "Selectivity is not checked. The change only states this time: set the protection to match",
}


def remedy_rows(search: Search, remedies: Iterable[Remedy]) -> pa.Table:
    places = {item: place for place, item in enumerate(search.failures)}
    return pa.Table.from_pylist(
        [_about(search, each.item, places) | _offer(search.study, each) for each in remedies], _UNRANKED
    )


def rows_without_remedy(search: Search) -> pa.Table:
    """One for each failing item. `ranked` drops it if anything was found."""
    places, rows = {item: place for place, item in enumerate(search.failures)}, []
    for item, place in places.items():
        note = (
            "No single rating, time, span, interlock, opening or reactor that was tried cures it. Several together may"
        )
        if place >= len(search.items):
            note = "Only its rating, time and span were tried: raise remedies.most_items to search the network too"
        rows.append(_about(search, item, places) | {"summary": "No remedy was found", "note": note})
    return pa.Table.from_pylist(rows, _UNRANKED)


def ranked(table: pa.Table) -> pa.Table:
    """The worst item first. Its remedies that do no harm come first, and of equals the one that usually costs least."""
    by_item: dict[int, list[dict[str, Any]]] = {}
    for row in table.to_pylist():
        by_item.setdefault(row["place"], []).append(row)
    rows = []
    for _, own in sorted(by_item.items()):
        offers = [row for row in own if row["kind"]]
        offers.sort(key=lambda row: (row["blemish"], KINDS_OF_REMEDY.index(row["kind"])))
        rows += [row | {"rank": rank} for rank, row in enumerate(offers or own, 1)]
    return pa.Table.from_pylist(rows, REMEDIES)


def _about(search: Search, item: Item, places: dict[Item, int]) -> dict[str, Any]:
    worst = next(iter(search.failures[item].values()))
    labels = {name: worst[name] for name in ("table", "id", "name", "asset_id", "bus")}
    return labels | {"place": places[item], "utilisation_before": worst["utilisation"]}


def _offer(study: Study, remedy: Remedy) -> dict[str, Any]:
    harms = [*remedy.new_failures, *remedy.side_effects]
    return {
        "kind": remedy.kind,
        "summary": remedy.summary,
        "changes": orjson.dumps(remedy.changes).decode(),
        "utilisation_after": remedy.cure.utilisation,
        "verdict_after": remedy.cure.verdict,
        "also_cures": first_few(remedy.also_cures, _MOST_NAMED) if remedy.also_cures else None,
        "side_effects": _some(harms),
        "note": ". ".join(filter(None, [remedy.cure.doubt, _NOTES.get(remedy.kind), *_unchecked(study, remedy)]))
        or None,
        "blemish": remedy.blemish,
    }


def _unchecked(study: Study, remedy: Remedy) -> list[str]:
    """What else a change of the currents or of a setting bears on."""
    if not any(map(bears_on_protection, remedy.changes)):
        return []
    unprotected = remedy.kind in ("opening", "reactor") and not has_protection(study)
    return [_NO_PROTECTION] * unprotected + [_ARC_FLASH] * bool(len(study["arc_flash"]))


def _some(phrases: Sequence[str]) -> str | None:
    more = [f"and {len(phrases) - _MOST_NAMED:,} more"] if len(phrases) > _MOST_NAMED else []
    return "; ".join([*phrases[:_MOST_NAMED], *more]) or None
