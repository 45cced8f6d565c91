"""`faultworks backup` and `restore`."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, BinaryIO

import typer

from faultworks import FaultworksError
from faultworks_cli.console import err, plain
from faultworks_cli.processes.supervisor import until_stopped

Data = Annotated[
    Path | None,
    typer.Option(
        help="The folder of `faultworks serve`, running or not.",
        show_default="FAULTWORKS_REDIS_URL, or else faultworks-data",
    ),
]

_STANDARD, _INTERRUPTED = Path("-"), 130


def backup(
    file: Annotated[Path, typer.Argument(help="A new file, a folder for a dated one, or - for standard output.")],
    data: Data = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE once the backup is complete.")] = False,
) -> None:
    """Write the service's studies, tokens and all else that it stores to one file. The service may be running."""
    from faultworks_cli.processes.store_access import opened_store
    from faultworks_jobs.backup import archive, taking

    if file != _STANDARD and file.is_dir():
        file /= f"faultworks-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.backup"
    taken = taking.Taken()
    with _unless_stopped(), opened_store(data, create=False) as store, _written(file, overwrite) as output:
        archive.write(output, taking.records(*store, taken))
    _say(f"Backed up {_studies(taken.studies)}{'' if file == _STANDARD else f' to {file}'}.")
    if taken.vanished:
        _say(f"Left out {_studies(taken.vanished)} deleted during the backup.")


def restore(
    file: Annotated[Path, typer.Argument(help="A backup, or - for standard input.")],
    data: Data = None,
    replace: Annotated[bool, typer.Option("--replace", help="Delete all that the store holds.")] = False,
    check: Annotated[bool, typer.Option("--check", help="Only check that the file is whole.")] = False,
) -> None:
    """Put a backup into an empty store. If that fails, the store stays as it was."""
    from faultworks_cli.processes.store_access import opened_store
    from faultworks_jobs.backup import archive, restoring

    with _unless_stopped(), _read(file) as source:
        if check:
            contents = restoring.inspect(archive.read(source))
        else:
            with opened_store(data, create=True) as store:
                contents = restoring.restore(*store, archive.read(source), replace=replace)
    origin = f"backed up at {contents.taken_at} by Faultworks {contents.version}"
    _say(f"{'The backup is whole:' if check else 'Restored'} {_studies(contents.studies)}, {origin}.")
    if contents.overdue:
        _say(f"The retention of {_studies(contents.overdue)} had run out, and starts again now.")


@contextmanager
def _unless_stopped() -> Iterator[None]:
    """A signal lets the block clean up, and is no success."""
    with until_stopped():
        yield
        return
    raise typer.Exit(_INTERRUPTED)


@contextmanager
def _written(path: Path, overwrite: bool) -> Iterator[BinaryIO]:
    """The file has mode 600, and gets its name only when it is complete and on the disk."""
    try:
        if path == _STANDARD:
            if sys.stdout.isatty():
                raise FaultworksError("A backup is not text: send standard output to a file or a program")
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
            return
        if path.exists() and not path.is_file():
            raise FaultworksError(f"{path} is not a plain file: give - and redirect standard output")
        if path.exists() and not overwrite:
            raise FaultworksError(f"{path} exists: choose another name, or add --overwrite")
        descriptor, partial = tempfile.mkstemp(prefix=".faultworks-", suffix=".partial", dir=path.parent)
        try:
            with open(descriptor, "wb") as output:
                yield output
                output.flush()
                os.fsync(descriptor)
            os.replace(partial, path)
        finally:
            Path(partial).unlink(missing_ok=True)
    except OSError as error:
        raise FaultworksError(f"Cannot write {path}: {error.strerror}") from error


@contextmanager
def _read(path: Path) -> Iterator[BinaryIO]:
    try:
        with sys.stdin.buffer if path == _STANDARD else path.open("rb") as source:
            yield source
    except OSError as error:
        raise FaultworksError(f"Cannot read {path}: {error.strerror}") from error


def _studies(count: int) -> str:
    return f"{count:,} {'study' if count == 1 else 'studies'}"


def _say(line: str) -> None:
    err.print(plain(line), soft_wrap=True)


def register(app: typer.Typer) -> None:
    app.command()(backup)
    app.command()(restore)
