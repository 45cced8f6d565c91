"""`faultworks labels`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import faultworks
from faultworks_cli import remote
from faultworks_cli.console import out, plain
from faultworks_cli.options import with_sweep_options


@with_sweep_options
def labels(
    study: Annotated[str, typer.Argument(help="A study's file, or the id of a study in the service.")],
    target: Annotated[Path, typer.Option("--out", help="The PDF to write.")] = Path("labels.pdf"),
    url: remote.Url = None,
    *,
    options: dict[str, Any],
) -> None:
    """Write the arc-flash labels of a study as a PDF, six to a sheet."""
    if target.suffix.lower() != ".pdf":
        raise faultworks.FaultworksError(f"Cannot write {target.name}: use a name that ends in .pdf")
    if remote.names_stored_study(study, options):
        with remote.connect(url) as client:
            client.report(study, "labels.pdf", target)
    else:
        _calculate(faultworks.read_study(study, options=options), target)
    out.print(plain(f"Wrote {target}"), soft_wrap=True)


def _calculate(study: "faultworks.Study", target: Path) -> None:
    from faultworks.formats.writing import write_whole
    from faultworks.report import labels_pdf
    from faultworks_cli.printing.arc_flash import print_arc_flash
    from faultworks_cli.printing.summary import print_title, print_warnings
    from faultworks_cli.progress import progress, saying_when_compiling

    with saying_when_compiling(), progress() as report:
        results = faultworks.run_study(study, progress=report, jobs=None)
    write_whole(target, labels_pdf(study, results))
    print_title(study.name)
    print_arc_flash(results.tables)
    print_warnings([notice for notice in results.warnings if (notice.table or "").endswith("arc_flash")])


def register(app: typer.Typer) -> None:
    app.command()(labels)
