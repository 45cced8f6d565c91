"""Runs the Lua scripts that make each change of state atomic. `lua/keys.lua` describes the stored format."""

from collections.abc import Sequence
from functools import cache
from hashlib import sha1
from importlib.resources import files
from typing import Any

import orjson
import redis
from redis.exceptions import NoScriptError

from faultworks_jobs.server.connection import PREFIX

_LIBRARY = ("keys", "turns", "lifecycle", "room")
_SURVEYS = ("snapshot", "ended_study", "holds_data", "swap")  # These build on lua/survey.lua instead.


def study_key(study_id: str, part: str = "record") -> str:
    return f"{PREFIX}study:{study_id}:{part}"


def run_script(client: redis.Redis, script: str, /, blobs: Sequence[str | bytes] = (), **arguments: Any) -> Any:
    """Runs `lua/SCRIPT.lua`, which sees the arguments that are not None as `a`, and `blobs` from ARGV[2] on.

    The argument `prefix` sets it to work on other keys than the store's.
    """
    source, digest = _source(script)
    given = orjson.dumps({key: value for key, value in arguments.items() if value is not None})
    try:
        return client.evalsha(digest, 0, given, *blobs)
    except NoScriptError:
        return client.eval(source, 0, given, *blobs)


@cache
def _source(script: str) -> tuple[str, str]:
    names = ("keys", "survey", script) if script in _SURVEYS else (*_LIBRARY, script)
    parts = [(files("faultworks_jobs") / "lua" / f"{name}.lua").read_text("utf-8") for name in names]
    source = "\n".join([f"local PREFIX = '{PREFIX}'", *parts])
    return source, sha1(source.encode(), usedforsecurity=False).hexdigest()
