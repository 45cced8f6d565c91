"""The folder of one installation: its lock, its admin token, and the files of the embedded server."""

import fcntl
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from faultworks.errors import FaultworksError
from faultworks_jobs.access import tokens

DEFAULT = Path("faultworks-data")
ADMIN_TOKEN, REDIS_URL = "admin-token", "redis-url"

_LONGEST_SOCKET_PATH = 100  # macOS allows 103 bytes and Linux 107.
_LOCK_WAIT_S = 2.0  # The server of a `serve` that was killed needs a moment to stop.


@contextmanager
def locked(folder: Path) -> Iterator[int]:
    """Makes the folder if need be. The lock holds for as long as any process has the descriptor open."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(folder / "lock", os.O_RDWR | os.O_CREAT, 0o600)
    except OSError as error:
        raise FaultworksError(f"Cannot use {folder} as the data folder: {error.strerror}") from error
    try:
        deadline = time.monotonic() + _LOCK_WAIT_S
        while not _try_lock(descriptor):
            if time.monotonic() > deadline:
                raise FaultworksError(
                    f"Another `faultworks serve` is using {folder}: stop it, or choose another --data"
                )
            time.sleep(0.05)
        yield descriptor
    finally:
        os.close(descriptor)


def admin_token(folder: Path) -> str:
    path = folder / ADMIN_TOKEN
    if not path.exists() or not path.read_text().strip():
        write_private(path, tokens.new_token())
    return path.read_text().strip()


def write_private(path: Path, line: str) -> None:
    path.unlink(missing_ok=True)
    with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        file.write(f"{line}\n")


@contextmanager
def private_socket(folder: Path) -> Iterator[Path]:
    """A path in `folder` or, if that is too long for a socket, in a temporary folder that only this user can open."""
    with ExitStack() as stack:
        if not _fits(folder / "socket"):
            parent = None if _fits(Path(tempfile.gettempdir(), "faultworks-12345678", "socket")) else "/tmp"
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="faultworks-", dir=parent)))
        yield folder / "socket"


def _fits(path: Path) -> bool:
    return len(os.fsencode(path)) <= _LONGEST_SOCKET_PATH


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
