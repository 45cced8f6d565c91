"""Stored networks. A version never changes, and its number is never used again."""

import hashlib
import time
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import orjson

from faultworks_jobs.errors import QuotaExceededError
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.server.memory import require_room

# Both the records and the contents of a project's versions go by "name:version".
_ADD = """
local counters, records, contents = KEYS[1], KEYS[2], KEYS[3]
local name, hash, record, content, room = ARGV[1], ARGV[2], ARGV[3], ARGV[4], tonumber(ARGV[5])
local last = tonumber(redis.call('HGET', counters, name) or 0)
local latest = redis.call('HGET', records, name .. ':' .. last)
if latest and cjson.decode(latest).input_hash == hash then return {'same', last, latest} end
for _, stored in ipairs(redis.call('HVALS', records)) do room = room - cjson.decode(stored).stored_bytes end
if #content > room then return {'full', 0, ''} end
redis.call('HSET', contents, name .. ':' .. (last + 1), content)
redis.call('HSET', records, name .. ':' .. (last + 1), record)
redis.call('HSET', counters, name, last + 1)
return {'added', last + 1, record}
"""

# Not a transaction, which a full server would refuse.
_DELETE = "redis.call('HDEL', KEYS[1], ARGV[1]); redis.call('HDEL', KEYS[2], ARGV[1])"


@dataclass(frozen=True)
class Version:
    project: str
    name: str
    version: int
    input_hash: str
    stored_bytes: int
    created_by: str
    created_at: float


def _key(part: str, project: str) -> str:
    return f"{PREFIX}network-{part}:{project}"


class Networks:
    def __init__(self, client: Any) -> None:
        self._redis = client

    def add(
        self, project: str, name: str, document: Mapping[str, Any], created_by: str, room_bytes: int
    ) -> tuple[Version, bool]:
        """The new version and True, or the latest and False if it is the same. All networks share `room_bytes`."""
        content = orjson.dumps(document, option=orjson.OPT_SORT_KEYS)
        packed, input_hash = zlib.compress(content, 3), hashlib.sha256(content).hexdigest()
        require_room(self._redis, len(packed))
        record = {"input_hash": input_hash, "stored_bytes": len(packed), "created_by": created_by}
        keys = [_key(part, project) for part in ("counters", "records", "contents")]
        arguments = [name, input_hash, orjson.dumps(record | {"created_at": time.time()}), packed, room_bytes]
        outcome, number, stored = self._redis.eval(_ADD, len(keys), *keys, *arguments)
        if outcome == b"full":
            raise QuotaExceededError(f"Project {project} has no room for {len(packed):,} more bytes; delete something")
        return Version(project, name, number, **orjson.loads(stored)), outcome == b"added"

    def versions(self, project: str, name: str | None = None) -> list[Version]:
        """Of one network or of all, by name and then oldest first."""
        found = []
        for field, stored in self._redis.hgetall(_key("records", project)).items():
            network, _, number = field.decode().rpartition(":")
            if name in (None, network):
                found.append(Version(project, network, int(number), **orjson.loads(stored)))
        return sorted(found, key=lambda version: (version.name, version.version))

    def find(self, project: str, name: str, number: int | None) -> Version | None:
        """Without a number, the latest."""
        return next((v for v in reversed(self.versions(project, name)) if number in (None, v.version)), None)

    def last_numbers(self, project: str) -> dict[str, int]:
        """The number last given to a version of each network, even if that version is gone."""
        return {name.decode(): int(last) for name, last in self._redis.hgetall(_key("counters", project)).items()}

    def content(self, version: Version) -> bytes | None:
        """The study document, as JSON."""
        packed = self._redis.hget(_key("contents", version.project), f"{version.name}:{version.version}")
        return None if packed is None else zlib.decompress(packed)

    def delete(self, version: Version) -> None:
        keys = [_key(part, version.project) for part in ("records", "contents")]
        self._redis.eval(_DELETE, len(keys), *keys, f"{version.name}:{version.version}")

    def stored_bytes(self, project: str) -> int:
        return sum(version.stored_bytes for version in self.versions(project))
