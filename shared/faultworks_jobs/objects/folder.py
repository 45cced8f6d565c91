"""Objects as files in a folder, on this machine's disk or on a shared one."""

import errno
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from faultworks_jobs.errors import DiskFullError, ObjectStoreError

DISK_FULL = "The object store's disk is full: delete studies, or enlarge it"


class Folder:
    """A file is written in place. Nobody reads it before Redis names it, so half a file is only ever swept away."""

    def __init__(self, path: Path, reserve_mb: float) -> None:
        self._path, self._reserve_bytes = path, reserve_mb * 1e6

    def put(self, name: str, data: bytes) -> None:
        path = self._path / name
        with self._explained():
            _make_folder(path.parent)
            if len(data) > max(self.room(), 0):
                raise OSError(errno.ENOSPC, "The reserve is reached")
            try:
                with path.open("wb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
            except OSError:
                path.unlink(missing_ok=True)
                raise
            _sync(path.parent)

    def get(self, name: str) -> bytes | None:
        with self._explained(), suppress(FileNotFoundError):
            return (self._path / name).read_bytes()
        return None

    def names(self, folder: str) -> list[str]:
        with self._explained():
            found = (Path(parent, name) for parent, _, names in os.walk(self._path / folder) for name in names)
            return [path.relative_to(self._path).as_posix() for path in found]

    def folders(self, folder: str) -> list[str]:
        with self._explained():
            return [path.name for path in (self._path / folder).iterdir() if path.is_dir()]

    def delete(self, names: Sequence[str]) -> None:
        with self._explained():
            for name in names:
                (self._path / name).unlink(missing_ok=True)
        for folder in sorted({(self._path / name).parent for name in names}, reverse=True):
            with suppress(OSError):  # It is not empty.
                folder.rmdir()

    def room(self) -> float:
        with self._explained():
            return shutil.disk_usage(self._path).free - self._reserve_bytes

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise DiskFullError(DISK_FULL) from error
            raise ObjectStoreError(f"The object store's folder cannot be used: {error.strerror}") from error


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        _sync(folder.parent)


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
