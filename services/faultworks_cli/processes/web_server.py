"""gunicorn, on a socket that is open already: `python -m faultworks_cli.processes.web_server DESCRIPTOR`."""

import os
import socket
import struct
import sys
from contextlib import suppress
from typing import Any

from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger
from gunicorn.util import close_graceful
from gunicorn.workers.gthread import ThreadWorker

from faultworks.errors import FaultworksError
from faultworks_api.app import create_app
from faultworks_api.uploads import THREADS
from faultworks_cli.console import BAD_INPUT, print_error
from faultworks_jobs.logs import configure_logging
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.submission import load_engine


class _Log(Logger):  # type: ignore[misc]
    """Hands gunicorn's own records to the process's log."""

    def setup(self, cfg: Any) -> None:
        self.error_log.propagate = True

    def exception(self, msg: str, *args: Any, **kwargs: Any) -> None:
        if not isinstance(sys.exception(), BlockingIOError):  # A stalled client was dropped, which is no defect.
            super().exception(msg, *args, **kwargs)


class _Worker(ThreadWorker):  # type: ignore[misc]
    """gunicorn lingers for two seconds over a silent connection that it closes, in the thread that accepts others."""

    def handle(self, conn: Any) -> Any:
        kept = super().handle(conn)
        if kept is False:  # Linger in this connection's own thread, and leave the other nothing to wait for.
            with suppress(OSError):
                close_graceful(conn.sock.dup())
                conn.sock.shutdown(socket.SHUT_RDWR)
        return kept


class _Server(BaseApplication):  # type: ignore[misc]
    def __init__(self, descriptor: int, settings: Settings) -> None:
        self._app = create_app()
        self._options = {
            "bind": f"fd://{descriptor}",
            "workers": settings.api_processes,
            "worker_class": _Worker,
            "threads": THREADS,
            "timeout": 120,
            "graceful_timeout": 5,
            "keepalive": 75,  # Longer than clients keep an idle connection, so that none reuses one as it closes.
            "logger_class": _Log,
            "control_socket_disable": True,
        }
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        return self._app


def _drop_stalled_clients(descriptor: int, seconds: int) -> None:
    """gunicorn's threads would wait for a silent client for ever. Connections inherit the listener's limits."""
    with socket.socket(fileno=os.dup(descriptor)) as listener:
        # A client that downloads may pause to work on what it has.
        for option, limit_s in ((socket.SO_RCVTIMEO, seconds), (socket.SO_SNDTIMEO, 15 * seconds)):
            listener.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", limit_s, 0))


def main(descriptor: int) -> None:
    settings = Settings.from_environment()
    configure_logging(settings)
    load_engine()
    _drop_stalled_clients(descriptor, settings.stall_s)
    try:
        server = _Server(descriptor, settings)
    except FaultworksError as error:
        print_error(error)
        sys.exit(BAD_INPUT)
    server.run()


if __name__ == "__main__":
    main(int(sys.argv[1]))
