"""The way to an installation's store, for a command that works on it directly."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import redis

from faultworks.errors import FaultworksError
from faultworks_cli.processes import data_folder, embedded
from faultworks_cli.processes.supervisor import Supervisor
from faultworks_jobs.objects.store import ObjectStore
from faultworks_jobs.server.checks import refuse_cluster
from faultworks_jobs.server.connection import connect
from faultworks_jobs.settings import Settings

_PATIENCE_S = 300  # For the scripts that go through every key.


@contextmanager
def opened_store(folder: Path | None, *, create: bool) -> Iterator[tuple[redis.Redis, ObjectStore]]:
    """FAULTWORKS_REDIS_URL, or a data folder's embedded server, which runs for the block if `serve` does not."""
    with ExitStack() as stack:
        if not os.environ.get(embedded.URL):
            try:
                settings = _of_folder(stack, folder or data_folder.DEFAULT, create)
            except OSError as error:
                raise FaultworksError(f"Cannot use {error.filename}: {error.strerror}") from error
        elif folder is None:
            settings = Settings.from_environment()
        else:
            raise FaultworksError(f"Both --data and {embedded.URL} name a store: give only one")
        try:
            client = stack.enter_context(connect(settings, socket_timeout=_PATIENCE_S))
            refuse_cluster(client)
            yield client, ObjectStore(client, settings)
        except redis.ResponseError as error:
            raise FaultworksError(f"Redis refused a command: {str(error).rpartition('caused error: ')[2]}") from error


def _of_folder(stack: ExitStack, folder: Path, create: bool) -> Settings:
    if not (create or (folder / embedded.FOLDER).is_dir()):
        raise FaultworksError(f"{folder} holds no store: name the data folder with --data, or set {embedded.URL}")
    foreign = folder.exists() and folder.stat().st_uid != os.geteuid()
    if (url_file := folder / data_folder.REDIS_URL).exists():
        running = Settings.from_environment({**os.environ, embedded.URL: url_file.read_text().strip()})
        if embedded.answers(running) and not (foreign and create):
            return running
    if foreign:
        # The server's files, or restored objects, would be ours, and the service could not open them.
        raise FaultworksError(f"{folder} belongs to another user: run this as the user that runs the service")
    lock = stack.enter_context(data_folder.locked(folder))
    settings = stack.enter_context(embedded.place(folder, os.environ))
    embedded.start(stack.enter_context(Supervisor()), folder, lock, settings)
    return embedded.with_objects(folder, settings)
