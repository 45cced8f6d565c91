"""`faultworks diff`."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

import faultworks
from faultworks_cli import remote
from faultworks_cli.console import VIOLATION, err, out, plain
from faultworks_cli.options import with_sweep_options

if TYPE_CHECKING:
    import pyarrow as pa

Row = dict[str, Any]
Side = Annotated[str, typer.Argument(help="A study's file, or the id of a study in the service.")]


@with_sweep_options
def diff(
    before: Side,
    after: Side,
    threshold: Annotated[
        float, typer.Option(min=0, help="Percent by which a current or utilisation must move to be listed.")
    ] = 1.0,
    url: remote.Url = None,
    as_json: remote.AsJson = False,
    rows: Annotated[int, typer.Option(min=0, help="Rows to print of each table; 0 for all.")] = 30,
    fail_on_new: Annotated[
        bool,
        typer.Option(
            "--fail-on-new", help="Exit 1 if a finding is new, or fails and did not before, or a label is raised."
        ),
    ] = False,
    *,
    options: dict[str, Any],
) -> None:
    """Compare two studies: new, resolved and changed findings, fault levels that moved, and changed labels."""
    from faultworks.comparison import compare

    comparison = compare(_results(before, url, options).tables, _results(after, url, options).tables, threshold)
    if as_json:
        remote.print_json(comparison.as_dict())
    else:
        counts = comparison.counts()
        headings = ["Change", "Item", "Asset", "Check", "Before", "After", ""]
        _print("Findings", counts["findings"], comparison.findings, rows, headings, _finding)
        headings = ["Change", "Bus", "Current", "Before", "After", "By"]
        _print(f"Fault levels, beyond {threshold:g} %", counts["buses"], comparison.buses, rows, headings, _level)
        if comparison.labels is not None:
            from faultworks_cli.printing.arc_flash import changed_label

            headings = ["Change", "Label", "Asset", "Before", "After"]
            _print("Arc-flash labels", counts["labels"], comparison.labels, rows, headings, changed_label)
    raised = comparison.counts().get("labels", {}).get("raised")
    if fail_on_new and (raised or any(map(_got_worse, comparison.findings.to_pylist()))):
        raise typer.Exit(VIOLATION)


def _results(side: str, url: str | None, options: dict[str, Any]) -> "faultworks.Results":
    from faultworks.comparison import COMPARED_TABLES

    if not remote.names_stored_study(side, options):
        try:
            return faultworks.run_study(faultworks.read_study(side, options=options))
        except faultworks.FaultworksError:
            err.print(plain(f"In {side}:"), soft_wrap=True)
            raise
    with remote.connect(url) as client:
        return remote.fetch_results(client, side, COMPARED_TABLES)


def _got_worse(row: Row) -> bool:
    return bool(row["change"] == "new" or row["verdict_after"] == "fail" != row["verdict_before"])


def _print(
    title: str,
    counts: dict[str, int],
    table: "pa.Table",
    most: int,
    headings: Sequence[str],
    cells: Callable[[Row], list[Any]],
) -> None:
    summary = ", ".join(f"{count:,} {change}" for change, count in counts.items() if count)
    out.print(f"{title}: {summary or 'no change'}", style="bold")
    if len(table):
        remote.print_rows(headings, map(cells, table.slice(0, most or None).to_pylist()))
    if 0 < most < len(table):
        out.print(f"{most:,} of {len(table):,} rows; --rows 0 shows all.", style="dim")
    out.print()


def _finding(row: Row) -> list[Any]:
    def outcome(verdict: str | None, utilisation: float | None) -> str | None:
        return verdict if utilisation is None else f"{verdict} {100 * utilisation:.1f} %"

    sides = (outcome(row[f"verdict_{side}"], row[f"utilisation_{side}"]) for side in ("before", "after"))
    check = " then ".join(dict.fromkeys(filter(None, (row["check_before"], row["check_after"]))))
    unassessed = row["not_assessed_after"] and f"not assessed: {row['not_assessed_after']}"
    return [row["change"], row["id"], row["asset_id"], check, *sides, unassessed]


def _level(row: Row) -> list[Any]:
    def current(status: str | None, ka: float | None) -> str | None:
        return f"{ka:.3f} kA" if status == "ok" and ka is not None else status

    scenario = None if row["scenario"] in (None, "base") else f"in {row['scenario']}"
    which = " ".join(filter(None, [row["quantity"].removesuffix("_ka"), row["fault"], row["case"], scenario]))
    sides = (current(row[f"status_{side}"], row[f"current_ka_{side}"]) for side in ("before", "after"))
    percent = None if row["change_percent"] is None else f"{row['change_percent']:+.1f} %"
    return [row["change"], row["bus"], which, *sides, percent]


def register(app: typer.Typer) -> None:
    app.command()(diff)
