"""Where a project's findings are kept. Each network has two lists: its latest findings, and those of record.

A list is one compressed table, apart from any study. Beside it stands a small `Source`, whose stamp changes with the
table. A writer watches the sources, so a list, its events, its history and its reviews change together or not at all.
"""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import orjson
import pyarrow as pa

from faultworks.duty.findings import verdict_counts
from faultworks_jobs.findings.rows import STORED, as_stored, calculated_at
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.stored import codec
from faultworks_jobs.stored.records import StudyRecord

LATEST, RECORD = "latest", "record"


@dataclass(frozen=True)
class ListOrigin:
    """The study that a list was last made from, which may be gone. `counts` has the list's rows by verdict.

    An upload is of no version. If it follows a study that was, `version_before` remembers that one.
    """

    network: str
    study_id: str
    study_name: str
    network_version: int | None
    submitted_at: float
    calculated_at: str
    approved_by: str | None = None
    approved_at: str | None = None
    counts: dict[str, int] | None = None
    stamp: str = ""
    version_before: int | None = None

    @property
    def version_reached(self) -> int | None:
        return self.network_version or self.version_before

    @classmethod
    def of(cls, record: StudyRecord, network: str) -> "ListOrigin":
        submitted_at = record.submitted_at.timestamp()
        return cls(network, record.id, record.name, record.network_version, submitted_at, calculated_at(record))


def sources_key(project: str) -> str:
    return f"{PREFIX}finding-sources:{project}"


def _tables_key(project: str) -> str:
    return f"{PREFIX}finding-lists:{project}"


def sources(client: Any, project: str, view: str) -> dict[str, ListOrigin]:
    """By network, in the order of their names."""
    stored = sorted(client.hgetall(sources_key(project)).items())
    found = (ListOrigin(**orjson.loads(value)) for field, value in stored if field.startswith(f"{view} ".encode()))
    return {source.network: source for source in found}


def read(client: Any, project: str, view: str, networks: Iterable[str]) -> pa.Table:
    """The rows of these networks, in no order."""
    stored = (client.hget(_tables_key(project), f"{view} {network}") for network in networks)
    return pa.concat_tables([STORED.empty_table(), *(as_stored(codec.unpack_table(one)) for one in stored if one)])


def put(write: Any, project: str, view: str, source: ListOrigin, table: pa.Table) -> None:
    """Adds the commands to a transaction, as `drop` does."""
    field = f"{view} {source.network}"
    stamped = replace(source, counts=verdict_counts(table), stamp=secrets.token_hex(8))
    write.hset(_tables_key(project), field, codec.pack_table(table))
    write.hset(sources_key(project), field, orjson.dumps(stamped))


def drop(write: Any, project: str, view: str, network: str) -> None:
    for key in (_tables_key(project), sources_key(project)):
        write.hdel(key, f"{view} {network}")
