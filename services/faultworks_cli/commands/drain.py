"""`faultworks drain`."""

import time
from typing import Annotated

import typer

from faultworks_cli.commands.backup import Data
from faultworks_cli.console import err


def drain(
    data: Data = None,
    timeout: Annotated[float | None, typer.Option(min=0, help="Exit 1 after this many seconds.")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="End the drain, so that studies start again.")] = False,
) -> None:
    """Start no more studies, and wait until those in progress have ended. Submissions are still stored."""
    from faultworks_cli.processes.store_access import opened_store
    from faultworks_jobs.queue import draining

    with opened_store(data, create=False) as (client, _):
        if resume:
            draining.resume(client)
            err.print("Studies start again.")
            return
        draining.drain(client)
        started, told = time.monotonic(), None
        while any(left := draining.in_progress(client)):
            if timeout is not None and time.monotonic() - started > timeout:
                err.print(f"Still running: {left[0]:,}. The drain goes on; `faultworks drain --resume` ends it.")
                raise typer.Exit(1)
            if left[0] != told:
                err.print(f"Studies still running: {left[0]:,}")
                told = left[0]
            time.sleep(0.2)
    err.print("Drained. Queued studies wait for a later version, or for `faultworks drain --resume`.", soft_wrap=True)


def register(app: typer.Typer) -> None:
    app.command()(drain)
