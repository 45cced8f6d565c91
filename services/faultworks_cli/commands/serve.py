"""`faultworks serve`, `api` and `worker`."""

import os
import shlex
import socket
from pathlib import Path
from typing import Annotated

import typer

from faultworks.cores import cores
from faultworks_cli.console import err, out, plain
from faultworks_cli.processes import programs
from faultworks_cli.processes.supervisor import Supervisor, until_stopped

Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 picks a free one.")]
Workers = Annotated[int | None, typer.Option(min=1, help="Calculating processes.", show_default="one per core")]
Queues = Annotated[str, typer.Option(help="What the processes take: work (calculations), reports, or both.")]


def serve(
    port: Port = 8000,
    data: Annotated[Path, typer.Option(help="The folder for studies and the admin token.")] = Path("faultworks-data"),
    workers: Workers = None,
) -> None:
    """Run the API, workers and an embedded Redis-protocol server, on loopback."""
    from faultworks_cli.processes.data_folder import ADMIN_TOKEN
    from faultworks_cli.processes.one_machine import started

    with until_stopped(), started(data, port, workers or cores(), dict(os.environ)) as service:
        for line in (
            f"Faultworks is running at {service.url} (its API is described at {service.url}/docs).",
            f"Sign in with the token in {data / ADMIN_TOKEN}. From a terminal:",
            f"  export FAULTWORKS_TOKEN=$(cat {shlex.quote(str(data.resolve() / ADMIN_TOKEN))})",
            f"  faultworks submit FILE --url {service.url} --wait",
            "Press Ctrl-C to stop.",
        ):
            out.print(plain(line), soft_wrap=True)
        service.supervisor.watch()


def api(port: Port = 8000, host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1") -> None:
    """Run the HTTP service against FAULTWORKS_REDIS_URL."""
    _check_settings()
    with programs.listening(host, port) as listener:
        out.print(plain(f"Listening on port {listener.getsockname()[1]} of {host}"))
        listener.set_inheritable(True)
        command = programs.api_program(listener).command
        os.execv(command[0], list(command))


def worker(workers: Workers = None, queues: Queues = "work,reports") -> None:
    """Run workers against FAULTWORKS_REDIS_URL."""
    if not set(queues.split(",")) <= {"work", "reports"}:
        raise typer.BadParameter("must be work, reports, or both with a comma between", param_hint="--queues")
    _check_settings()
    processes = workers or cores()
    with until_stopped(), Supervisor() as supervisor:
        supervisor.start(programs.worker_programs(processes, queues), os.environ)
        out.print(f"Working with {processes} process{'es' * (processes > 1)}")
        supervisor.watch()


def worker_health() -> None:
    """Exit 0 if a worker and a keeper of this machine or container have been responsive in the last 15 seconds."""
    from faultworks_jobs.queue.metrics import silent_roles
    from faultworks_jobs.server.connection import connect
    from faultworks_jobs.settings import Settings

    with connect(Settings.from_environment()) as client:
        if silent := silent_roles(client, socket.gethostname()):
            err.print(f"No {' or '.join(silent)} of this machine has been heard from lately")
            raise typer.Exit(1)


def _check_settings() -> None:
    from faultworks_cli.processes.outside_redis import check_server
    from faultworks_jobs.logs import configure_logging
    from faultworks_jobs.settings import Settings

    settings = Settings.from_environment()
    configure_logging(settings)
    check_server(settings)


def register(app: typer.Typer) -> None:
    for command in (serve, api, worker, worker_health):
        app.command()(command)
