"""`faultworks demo`."""

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from faultworks import FaultworksError
from faultworks_cli.console import err, out, plain
from faultworks_cli.processes.supervisor import until_stopped

if TYPE_CHECKING:
    from faultworks_cli.processes.one_machine import StartedService

_INTERRUPTED = 130
_REPORTS = ("report.pdf", "report.html", "results.xlsx")


def demo(
    folder: Annotated[Path, typer.Option("--out", help="Where to leave the reports.")] = Path("faultworks-demo"),
) -> None:
    """Start the service, run the IEC test network and a small utility's study through it, save a report, and stop."""
    from faultworks_cli.processes.one_machine import started

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FaultworksError(f"Cannot make the folder {folder}: {error.strerror}. Name another with --out") from error
    # The user's settings may name a real installation's Redis, which a demonstration must leave alone.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("FAULTWORKS_")}
    environment["FAULTWORKS_WARM_UP"] = "0"  # Its one worker compiles what it needs.
    with until_stopped(), tempfile.TemporaryDirectory(prefix="faultworks-") as data, tempfile.TemporaryFile() as log:
        out.print("Starting the API, a worker and the embedded Redis-protocol server")
        try:
            with started(Path(data), 0, 1, environment, log.fileno()) as service:
                _show_studies(service, folder, log.fileno())
        except FaultworksError:
            log.seek(0)
            for line in log.read().decode(errors="replace").splitlines():
                err.print(plain(line), soft_wrap=True)
            raise
        out.print(plain(f"The report is {(folder / _REPORTS[0]).resolve()}"), style="bold", soft_wrap=True)
        out.print("The service has stopped. `faultworks serve` starts one that stays.")
        return
    raise typer.Exit(_INTERRUPTED)


def _show_studies(service: "StartedService", folder: Path, log_descriptor: int) -> None:
    from faultworks.client import Client
    from faultworks.examples import EXAMPLES
    from faultworks_cli import remote
    from faultworks_cli.printing import print_overview
    from faultworks_cli.progress import say_if_a_worker_compiles

    out.print(f"It listens on {service.url}")
    with Client(service.url, service.token) as client:

        def show(name: str, **options: object) -> str:
            out.print(f"\nSubmitting: {EXAMPLES[name].description}")
            study_id: str = client.submit(EXAMPLES[name].path, options=options or None)["id"]
            service.supervisor.wait_for(lambda: client.status(study_id)["state"] != "queued")
            remote.follow(client, study_id, lambda: say_if_a_worker_compiles(log_descriptor))
            print_overview(remote.fetch_results(client, study_id), title=EXAMPLES[name].title, more="")
            return study_id

        show("test-network")
        showcase = show("showcase", remedies={"search": True})
        out.print(f"\nA worker is writing {', '.join(_REPORTS)}")
        for name in _REPORTS:
            client.report(showcase, name, folder / name)


def register(app: typer.Typer) -> None:
    app.command()(demo)
