"""Objects in S3, or in a server that speaks its protocol. The login comes from the usual AWS_* variables."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import obstore
from obstore.exceptions import BaseError, PermissionDeniedError, UnauthenticatedError
from obstore.store import S3Store

from faultworks.errors import FaultworksError
from faultworks_jobs.errors import ObjectStoreError

_log = logging.getLogger(__name__)


class Bucket:
    """`address` is `s3://BUCKET/PREFIX`, with `?endpoint=URL` and `region=NAME` if need be."""

    def __init__(self, address: str) -> None:
        parts = urlsplit(address)
        options: dict[str, Any] = dict(parse_qsl(parts.query))
        if not parts.netloc or options.keys() - {"endpoint", "region"}:
            raise FaultworksError("FAULTWORKS_OBJECT_STORE must be like s3://bucket/prefix?endpoint=URL&region=NAME")
        with _explained():
            self._store = S3Store(
                parts.netloc,
                prefix=parts.path.strip("/") or None,
                client_options={"allow_http": True, "connect_timeout": "3s", "timeout": "60s"},
                # A worker tries again by itself, and a request to the API should not wait for minutes.
                retry_config={"max_retries": 2, "retry_timeout": timedelta(seconds=10)},
                **options,
            )

    def put(self, name: str, data: bytes) -> None:
        with _explained():
            self._store.put(name, data, use_multipart=False)  # A killed upload in parts would leave them behind.

    def get(self, name: str) -> bytes | None:
        with _explained(), suppress(FileNotFoundError):
            return bytes(self._store.get(name).bytes())
        return None

    def names(self, folder: str) -> list[str]:
        with _explained():
            return [found["path"] for batch in self._store.list(folder) for found in batch]

    def folders(self, folder: str) -> list[str]:
        with _explained():
            return [path.rpartition("/")[2] for path in self._store.list_with_delimiter(folder)["common_prefixes"]]

    def delete(self, names: Sequence[str]) -> None:
        if names:
            with _explained():
                obstore.delete(self._store, list(names))

    def room(self) -> float:
        return math.inf


@contextmanager
def _explained() -> Iterator[None]:
    """Users see the error's message, so the library's own, with its addresses, goes only to the log."""
    try:
        yield
    except (BaseError, OSError) as error:
        _log.warning("S3: %s", str(error).partition("\n")[0])
        if isinstance(error, PermissionDeniedError | UnauthenticatedError):
            raise ObjectStoreError("The object store refused the login, or this use of the bucket") from error
        if isinstance(error, FileNotFoundError):
            raise ObjectStoreError("The object store has no such bucket") from error
        raise ObjectStoreError("The object store cannot be reached, or answers with an error") from error
