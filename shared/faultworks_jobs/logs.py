"""The log of the service's processes, on standard error: a line of JSON for each record, or text on a terminal."""

import json
import logging
import re
import sys
import threading
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any
from urllib.parse import parse_qs, quote, unquote, urlsplit

from faultworks.errors import FaultworksError
from faultworks_jobs.settings import Settings

# What a record may carry in `extra`.
FIELDS = ("study_id", "project", "task", "attempt", "state", "caller", "method", "route", "status", "seconds")

_OURS = ("faultworks", "faultworks_jobs", "faultworks_api", "faultworks_cli", "faultworks_worker")
_LEVELS = {"info": logging.INFO, "warning": logging.WARNING, "error": logging.ERROR}

# No code of ours logs a secret. These are for a library's message, or a user's text, that quotes one.
_SECRET_SHAPES = (
    r"fw_[\w-]{43}",
    r"whsec_[\w+/=]+",
    r"(?<![\w-])eyJ[\w-]+\.[\w-]+\.[\w-]*",  # A JWT.
    r"(?<=[Bb]earer )[\w.~+/=-]{16,}",
    r"(?<=faultworks_session=)[\w-]+",
    r"(?<=://)[^\s/@\"]*:[^\s/\"]*(?=@)",  # The login of a URL.
)


class _Formatter(logging.Formatter):
    def __init__(self, secrets: Iterable[str], as_json: bool) -> None:
        super().__init__()
        known = [re.escape(secret) for secret in sorted(secrets, key=len, reverse=True) if secret]
        self._secret, self._as_json = re.compile("|".join([*known, *_SECRET_SHAPES])), as_json

    def format(self, record: logging.LogRecord) -> str:
        told = {"message": record.getMessage()} | {name: getattr(record, name, None) for name in FIELDS}
        if record.exc_info:
            told["exception"] = self.formatException(record.exc_info)
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
        }
        for name, value in told.items():
            if value is not None:
                line[name] = self._secret.sub("[secret]", value) if isinstance(value, str) else value
        if self._as_json:
            return json.dumps(line, default=str)
        message = re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda control: repr(control[0])[1:-1], line["message"])
        return f"{line['time']} {line['level']}: {message}\n{line.get('exception', '')}".rstrip()


def configure_logging(settings: Settings) -> None:
    """Also takes in Python's warnings and uncaught exceptions. Libraries log only from warnings upwards."""
    terminal = sys.stderr.isatty()
    chosen = settings.text("LOG_LEVEL", "warning" if terminal else "info")
    if (level := _LEVELS.get(chosen.lower())) is None:
        raise FaultworksError(f"FAULTWORKS_LOG_LEVEL must be one of {', '.join(_LEVELS)}, not {chosen!r}")
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(_secrets_of(settings), as_json=not terminal))
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[handler], force=True)
    for name in _OURS:
        logging.getLogger(name).setLevel(level)
    # Compiling is a long wait, which is told on a terminal too unless a level is named.
    logging.getLogger("faultworks.kernels").setLevel(logging.NOTSET if settings.text("LOG_LEVEL", "") else logging.INFO)
    logging.captureWarnings(True)
    sys.excepthook = _log_uncaught
    threading.excepthook = lambda died: _log_uncaught(died.exc_type, died.exc_value, died.exc_traceback)


def _log_uncaught(*raised: Any) -> None:
    logging.getLogger(__name__).critical("Uncaught exception", exc_info=raised)


def _secrets_of(settings: Settings) -> set[str]:
    secrets = {settings.text("ADMIN_TOKEN"), settings.text("METRICS_TOKEN"), settings.text("OIDC_CLIENT_SECRET")}
    try:
        url = urlsplit(settings.redis_url)
    except ValueError:
        return secrets | {settings.redis_url}
    in_query = [value for name, values in parse_qs(url.query).items() if "password" in name for value in values]
    for password in (unquote(url.password or ""), *in_query):
        secrets |= {password, quote(password, safe="")}
    return secrets | {url.password or ""}
