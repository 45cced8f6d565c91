"""Stored studies as their users see them: submit, follow, change, and read the results."""

import re
import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import orjson
import pyarrow as pa

from faultworks.errors import FaultworksError, Notice
from faultworks.model import Study
from faultworks.study import Results
from faultworks_jobs.errors import NoResultsError, StudyApprovedError, StudyNotFoundError, TableNotFoundError
from faultworks_jobs.objects.store import ObjectStore
from faultworks_jobs.server.broker import Bell
from faultworks_jobs.server.connection import PREFIX, connect
from faultworks_jobs.server.memory import MARKS
from faultworks_jobs.server.scripts import run_script, study_key
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored import admission, codec, submission
from faultworks_jobs.stored.chunks import WARNINGS, StoredTable
from faultworks_jobs.stored.pieces import PieceReader
from faultworks_jobs.stored.records import PRIORITIES, STATES, Idempotency, Quota, StudyRecord

_NO_QUOTA = Quota()


class Studies:
    """Safe across threads. It checks no rights: a caller compares a record's project with its own."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.redis: Any = connect(settings)
        self.bell = Bell(settings, self.redis)
        self.objects = ObjectStore(self.redis, settings)

    def submit(
        self,
        study: Study,
        *,
        project: str = "default",
        submitter: str = "",
        priority: str = "normal",
        not_before: datetime | None = None,
        keep: bool = False,
        idempotency: Idempotency | None = None,
        quota: Quota = _NO_QUOTA,
        labels: Mapping[str, str] | None = None,
    ) -> StudyRecord:
        """Once this returns, the study is stored and will run. The key and the quota are judged in the same step."""
        if priority not in PRIORITIES:
            raise FaultworksError(f"The priority must be one of {', '.join(PRIORITIES)}, not {priority!r}")
        units = submission.checked_plan(study, self.settings)
        sizes = admission.sizes(study, units, self.redis, self.objects.open(), self.settings)
        record = {
            "id": uuid.uuid4().hex,
            "project": project,
            "submitter": submitter,
            "priority": priority,
            "keep": "1" if keep else "0",
            "retention_s": self.settings.retention_s,
            "labels": orjson.dumps(dict(labels or {})).decode(),
            **submission.starting(not_before),
            **submission.described(study, units),
            **sizes,
            **submission.keyed(project, idempotency),
        }
        outcome, *stored = run_script(
            self.redis,
            "submit",
            [codec.pack_study(study), codec.pack_plan(units)],
            record=record,
            costs=[unit.cost for unit in units],
            open_studies=quota.open_studies,
            stored_bytes=quota.stored_bytes,
            marks=MARKS,
        )
        if not stored:
            raise submission.refusal(outcome, quota, sizes["estimated_bytes"])
        self.bell.ring()
        return replace(_record(stored[0]), replayed=outcome == b"replayed")

    def get(self, study_id: str) -> StudyRecord:
        return StudyRecord.from_stored(_found(self.redis.hgetall(study_key(checked_id(study_id)))))

    def cancel(self, study_id: str) -> StudyRecord:
        """A study that has ended stays as it is."""
        return _record(self._change(study_id, "cancel"))

    def keep(self, study_id: str, keep: bool = True, *, spare_approved: bool = False) -> StudyRecord:
        """Exempts the study from retention, or starts its retention afresh."""
        return _record(self._change(study_id, "keep" if keep else "release", spare_approved and not keep))

    def delete(self, study_id: str, *, spare_approved: bool = False) -> None:
        """With `spare_approved`, a study that has been approved is refused, here as in `keep`."""
        self._change(study_id, "delete", spare_approved)

    def usage(self, project: str) -> Quota:
        open_studies = sum(self.redis.zcard(_index(state, project)) for state in ("queued", "running"))
        return Quota(open_studies, int(self.redis.hget(f"{PREFIX}bytes", project) or 0))

    def study(self, study_id: str) -> Study:
        return codec.unpack_study(_found(self.redis.get(study_key(checked_id(study_id), "document"))))

    def document(self, study_id: str) -> bytes:
        """The study as JSON."""
        return codec.unpack_document(_found(self.redis.get(study_key(checked_id(study_id), "document"))))

    def results(self, study_id: str) -> Results:
        tables = {name: self.table(study_id, name) for name in self._tables(study_id)}
        return Results(tables, tuple(self.warnings(study_id)))

    def warnings(self, study_id: str) -> Sequence[Notice]:
        self._tables(study_id)
        return codec.unpack_notices(self.pieces(study_id).read(WARNINGS).data)

    def table(self, study_id: str, name: str) -> pa.Table:
        return pa.concat_tables(self.chunks(study_id, name))

    def chunks(self, study_id: str, name: str) -> Iterator[pa.Table]:
        """The table in pieces, each read when it is needed. There is at least one."""
        return self.stored_table(study_id, name).chunks()

    def rows(self, study_id: str, name: str, start: int, count: int) -> pa.Table:
        """Up to `count` rows from row `start`; none if that is past the end."""
        return self.stored_table(study_id, name).slice(start, count)

    def stored_table(self, study_id: str, name: str) -> StoredTable:
        return StoredTable(self.pieces(study_id), name, self._row_count(study_id, name))

    def pieces(self, study_id: str, part: str = "results") -> PieceReader:
        return PieceReader(self.redis, self.objects, checked_id(study_id), part)

    def list(
        self, project: str | None = None, state: str | None = None, limit: int = 100, cursor: int | None = None
    ) -> tuple[Sequence[StudyRecord], int | None]:
        """A page of records, newest first, and the cursor of the next page."""
        if state is not None and state not in STATES:
            raise FaultworksError(f"The state must be one of {', '.join(STATES)}, not {state!r}")
        below = "+inf" if cursor is None else f"({cursor}"
        found = self.redis.zrevrangebyscore(_index(state, project), below, "-inf", 0, limit + 1, withscores=True)
        with self.redis.pipeline(transaction=False) as read:
            for study_id, _ in found[:limit]:
                read.hgetall(study_key(study_id.decode()))
            records = [StudyRecord.from_stored(stored) for stored in read.execute() if stored]
        following = int(found[limit - 1][1]) if len(found) > limit else None
        return [record for record in records if state in (None, record.state)], following

    def _change(self, study_id: str, change: str, spare_approved: bool = False) -> Sequence[bytes]:
        arguments: dict[str, Any] = {"id": checked_id(study_id), "change": change, "spare_approved": spare_approved}
        stored = run_script(self.redis, "change", **arguments)
        if stored is None:
            raise StudyNotFoundError
        if stored == b"spared":
            raise StudyApprovedError
        return list(stored)

    def _tables(self, study_id: str) -> Mapping[str, int]:
        record = self.get(study_id)
        if record.state != "succeeded":
            raise NoResultsError(f"The study has no results: its state is {record.state}")
        return record.tables

    def _row_count(self, study_id: str, name: str) -> int:
        tables = self._tables(study_id)
        if name not in tables:
            raise TableNotFoundError(f"The study has no table {name!r}. It has: {', '.join(tables) or 'none'}")
        return tables[name]


def checked_id(study_id: str) -> str:
    """Ids come from URLs and go into keys."""
    if not re.fullmatch("[0-9a-f]{32}", study_id):
        raise StudyNotFoundError
    return study_id


def _index(state: str | None, project: str | None) -> str:
    return f"{PREFIX}index:{state or 'all'}" + ("" if project is None else f":{project}")


def _found(stored: Any) -> Any:
    if not stored:
        raise StudyNotFoundError
    return stored


def _record(flat: Sequence[bytes]) -> StudyRecord:
    return StudyRecord.from_stored(dict(zip(flat[::2], flat[1::2], strict=True)))
