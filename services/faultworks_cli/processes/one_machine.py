"""The whole service on one machine, as `serve` and `demo` run it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import httpx

from faultworks_cli.processes import data_folder, embedded, programs
from faultworks_cli.processes.outside_redis import check_server
from faultworks_cli.processes.supervisor import Supervisor
from faultworks_jobs.access import tokens
from faultworks_jobs.logs import configure_logging
from faultworks_jobs.objects.store import ObjectStore
from faultworks_jobs.server.connection import connect
from faultworks_jobs.settings import Settings


@dataclass(frozen=True)
class StartedService:
    url: str
    token: str = field(repr=False)
    supervisor: Supervisor


@contextmanager
def started(
    folder: Path, port: int, workers: int, environment: dict[str, str], output: int | None = None
) -> Iterator[StartedService]:
    """Ready for requests, on loopback. The embedded server runs unless `environment` names a Redis."""
    with ExitStack() as stack:
        lock = stack.enter_context(data_folder.locked(folder))
        listener = stack.enter_context(programs.listening("127.0.0.1", port))
        outside = bool(environment.get(embedded.URL))
        if outside:
            settings = Settings.from_environment(environment)
        else:
            settings = stack.enter_context(embedded.place(folder, environment))
            environment = environment | {embedded.URL: settings.redis_url}
        configure_logging(settings)
        supervisor = stack.enter_context(Supervisor(output))
        if outside:
            check_server(settings)
        else:
            embedded.start(supervisor, folder, lock, settings)
            settings = embedded.with_objects(folder, settings)
            environment = environment | dict(settings.environment)
            data_folder.write_private(folder / data_folder.REDIS_URL, settings.redis_url)
            stack.callback((folder / data_folder.REDIS_URL).unlink, missing_ok=True)
        token = data_folder.admin_token(folder)
        with connect(settings) as client:
            tokens.register_admin_token(client, token)
            if objects := ObjectStore(client, settings).open():
                objects.check()
        supervisor.start([programs.api_program(listener), *programs.worker_programs(workers)], environment)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        with httpx.Client(base_url=url, timeout=1, trust_env=False) as http:
            supervisor.wait_for(lambda: _is_ready(http))
        yield StartedService(url, token, supervisor)


def _is_ready(http: httpx.Client) -> bool:
    try:
        return http.get("/readyz").is_success
    except httpx.TransportError:
        return False
