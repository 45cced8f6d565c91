"""Turns a study into what is stored of it, and refuses one that is too much work."""

from collections.abc import Sequence
from datetime import datetime
from hashlib import sha256
from typing import Any

import orjson

from faultworks import __version__
from faultworks.errors import FaultworksError, InvalidStudyError, Problem
from faultworks.model import Study
from faultworks.report.provenance import input_hash
from faultworks.study import Unit, plan
from faultworks.study.pipeline import load_kinds
from faultworks.study.units import CURRENTS
from faultworks_jobs.errors import IdempotencyConflictError, QuotaExceededError, StoreFullError
from faultworks_jobs.server.memory import FULL
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.records import Idempotency, Quota

# Redis serves nobody else while it queues a stage, which takes about a second at this size.
MAX_UNITS = 200_000


def load_engine() -> None:
    """Imports every kind of unit, and calculates nothing. Processes forked afterwards are ready at once."""
    load_kinds()


def checked_plan(study: Study, settings: Settings) -> list[Unit]:
    units = plan(study)
    cost = sum(unit.cost for unit in units)
    if len(units) > MAX_UNITS:
        excess = f"{len(units):,} units of work, and the limit is {MAX_UNITS:,}"
    elif cost > settings.max_work_s:
        limit = f"{settings.max_work_s:,g} (FAULTWORKS_MAX_WORK_SECONDS)"
        excess = f"about {cost:,g} seconds on one core, and the limit is {limit}"
    else:
        return units
    raise InvalidStudyError.listing(
        [Problem(f"it needs {excess}: split its scenarios or outages over several studies")]
    )


def described(study: Study, units: Sequence[Unit]) -> dict[str, Any]:
    """The fields of a new record that follow from the study itself."""
    return {
        "name": study.name,
        "input_hash": input_hash(study),
        "engine_version": __version__,
        "edition": study.settings["sweep"]["edition"],
        "first_stage": sum(unit.stage == CURRENTS for unit in units),
        "total": len(units) + 1,
        "cost": sum(unit.cost for unit in units),
    }


def starting(not_before: datetime | None) -> dict[str, float]:
    if not_before is None:
        return {}
    if not_before.tzinfo is None or not 1970 <= not_before.year < 9999:
        raise FaultworksError("not_before must be a time with its zone, in the years 1970 to 9998")
    return {"not_before": not_before.timestamp()}


def keyed(project: str, idempotency: Idempotency | None) -> dict[str, str]:
    if idempotency is None:
        return {}
    digest = sha256(orjson.dumps([project, idempotency.key])).hexdigest()
    return {"idempotency": digest, "fingerprint": idempotency.fingerprint}


def refusal(outcome: bytes, quota: Quota, estimated_bytes: int) -> FaultworksError:
    if outcome == b"conflict":
        return IdempotencyConflictError("This idempotency key was used for a different request")
    if outcome == b"full":
        return StoreFullError(FULL)
    if outcome == b"open_studies":
        return QuotaExceededError(f"The project is at its limit of {quota.open_studies:,} queued or running studies")
    return QuotaExceededError(
        f"The project would pass its limit of {quota.stored_bytes:,} stored bytes, since the study's results "
        f"take about {estimated_bytes:,}: delete studies"
    )
