"""How much a study will store, and the refusal of one that cannot fit.

These are estimates, made before any work. `lua/room.lua` corrects them from the units that have run.
"""

import math
from collections.abc import Sequence
from typing import Any

from faultworks.model import Study
from faultworks.study import Unit
from faultworks_jobs.errors import DiskFullError, ResultsTooLargeError
from faultworks_jobs.objects.store import Objects
from faultworks_jobs.server.memory import MARKS, memory
from faultworks_jobs.server.scripts import run_script
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.pieces import LARGEST_COMMIT_MB

ADVICE = "ask for fewer buses, scenarios or contributions"

# Compressed bytes of a row, as measured on the benchmark network and rounded up. Each quantity adds to a fault's row.
_FAULT_BYTES, _QUANTITY_BYTES, _OTHER_ROW_BYTES = 37, 13, 75
_DUTY_BYTES = 240  # Of a device in one scenario.
_CHECKS_OF_A_DEVICE = 6
_TERMINALS_AT_A_BUS = 4

# Redis keeps this much about each unit, wherever its tables are.
_UNIT_BYTES = 400
# With an object store, the parts that stay in Redis are at most these: of a unit, of a study, and as a share of Redis.
_INLINE_UNIT_BYTES, _INLINE_STUDY_BYTES, _INLINE_SHARE = 64_000, 32_000_000, 0.02
# A study that stores less than this is not held up by a look at the object store.
_SMALL_BYTES = 1_000_000


def sizes(
    study: Study,
    units: Sequence[Unit],
    client: Any,
    store: Objects | None,
    settings: Settings,
    *,
    accepted: bool = False,
) -> dict[str, int]:
    """The fields of a new record that admission control works with. An `accepted` study is not refused for the disk."""
    estimate, redis = estimated_bytes(study, units), memory(client)
    inline, in_redis = 0, estimate
    if settings.max_parts_mb:
        _refuse_above(estimate, settings.max_parts_mb * 1e6, "FAULTWORKS_MAX_PARTS_MB", ADVICE)
    if store:
        of_study = min(_INLINE_STUDY_BYTES, _INLINE_SHARE * redis.limit) if redis else _INLINE_STUDY_BYTES
        inline = int(min(_INLINE_UNIT_BYTES, of_study / max(len(units), 1)))
        in_redis = min(estimate, inline * len(units))
        if estimate > _SMALL_BYTES and not accepted:
            _require_disk(estimate, client, store)
    else:
        _refuse_above(estimate, LARGEST_COMMIT_MB * 1e6, "without an object store", f"set one, or {ADVICE}")
    in_redis += _UNIT_BYTES * len(units)
    if redis and in_redis > _SMALL_BYTES:
        advice = ADVICE if store else f"set FAULTWORKS_OBJECT_STORE, or {ADVICE}"
        _refuse_above(in_redis, MARKS["short"] * redis.limit, "in Redis's memory", advice)
    return {"estimated_bytes": estimate, "memory_bytes": in_redis, "inline_bytes": inline}


def estimated_bytes(study: Study, units: Sequence[Unit]) -> int:
    """The tables that grow with both the network and the number of units. The others are small beside them."""
    sweep, buses = study.settings["sweep"], len(study["buses"])
    types = len(set(sweep["faults"]))
    faults = types * (buses if sweep["buses"] is None else len(set(sweep["buses"])))
    fault_bytes = _FAULT_BYTES + _QUANTITY_BYTES * len(set(sweep["quantities"]))
    rows_of_a_fault = {"none": 0, "adjacent": _TERMINALS_AT_A_BUS, "all": _TERMINALS_AT_A_BUS * buses}
    other_rows = rows_of_a_fault[sweep["contributions"]] + buses * sweep["voltages"]
    lines = len(sweep["lines"] or study["lines"])

    def of_unit(unit: Unit) -> int:
        if unit.kind == "duties":
            return 0 if "states" in unit.parameters else len(study["devices"]) * _DUTY_BYTES
        if unit.kind == "devices":
            return int(unit.parameters["stop"] - unit.parameters["start"]) * _CHECKS_OF_A_DEVICE * _OTHER_ROW_BYTES
        if unit.kind != "sweep":
            return 0
        if "lines" in unit.parameters:
            places = len(range(lines)[slice(*unit.parameters["lines"])]) * len(sweep["line_fractions"])
            return places * types * fault_bytes
        return int(faults * (fault_bytes + other_rows * _OTHER_ROW_BYTES))

    return sum(map(of_unit, units))


def _refuse_above(size: float, limit: float, where: str, advice: str) -> None:
    if size > limit:
        raise ResultsTooLargeError(
            f"The study would store about {_mb(size)}, and the limit is {_mb(limit)} ({where}): {advice}"
        )


def spare_disk(client: Any, store: Objects) -> float:
    """The bytes that the object store can take beyond what the open studies have yet to write."""
    room = store.backend.room()
    return room - int(run_script(client, "unwritten")) if math.isfinite(room) else room


def _require_disk(size: int, client: Any, store: Objects) -> None:
    store.check()
    if size > (room := spare_disk(client, store)):
        raise DiskFullError(
            f"The study would store about {_mb(size)}, and the object store's disk has room for {_mb(max(room, 0))} "
            "beside the studies that are open: delete studies, or enlarge it"
        )


def _mb(size: float) -> str:
    return f"{size / 1e6:,.{0 if size >= 1e7 else 1}f} MB"
