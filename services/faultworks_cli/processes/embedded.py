"""The embedded server of a data folder."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

from faultworks.errors import FaultworksError
from faultworks_cli.processes import data_folder, programs
from faultworks_cli.processes.supervisor import Program, Supervisor
from faultworks_jobs.errors import StoreUnavailableError
from faultworks_jobs.objects.store import RECORD
from faultworks_jobs.server.connection import connect
from faultworks_jobs.settings import Settings

URL, FOLDER = "FAULTWORKS_REDIS_URL", "store"
_OBJECTS = "objects"


@contextmanager
def place(folder: Path, environment: Mapping[str, str]) -> Iterator[Settings]:
    """The settings of `environment`, with the URL that the server will have. It must stop within the block."""
    with data_folder.private_socket(folder.resolve() / FOLDER) as socket_path:
        yield Settings.from_environment({**environment, URL: f"unix://{quote(os.fsencode(socket_path))}"})


def start(supervisor: Supervisor, folder: Path, lock: int, settings: Settings) -> None:
    """Returns once it answers. The server holds the lock too: no second one may open its files while it is stopping."""
    store = folder.resolve() / FOLDER
    store.mkdir(mode=0o700, exist_ok=True)
    socket_path = Path(os.fsdecode(unquote_to_bytes(settings.redis_url.removeprefix("unix://"))))
    command = programs.store_command(store, socket_path, settings.store_mb)
    supervisor.start([Program("embedded server", command, grace_s=60, descriptors=[lock])], os.environ)
    try:
        supervisor.wait_for(lambda: answers(settings))
    except FaultworksError as error:
        raise FaultworksError(f"The embedded server did not start: see {store / 'server.log'}") from error


def answers(settings: Settings) -> bool:
    try:
        with connect(settings) as client:
            return bool(client.ping())
    except StoreUnavailableError:
        return False


def with_objects(folder: Path, settings: Settings) -> Settings:
    """The settings with the object store in the data folder, unless they or the running server name one elsewhere."""
    own = folder.resolve() / _OBJECTS
    with connect(settings) as client:
        address, name = client.hmget(RECORD, "address", "folder")
    # The recorded path is out of date if the data folder was moved or copied, and then the objects came with it.
    if settings.object_store or (address and name and not (own / name.decode()).is_dir()):
        return settings
    own.mkdir(mode=0o700, exist_ok=True)
    return replace(settings, environment={**settings.environment, "FAULTWORKS_OBJECT_STORE": str(own)})
