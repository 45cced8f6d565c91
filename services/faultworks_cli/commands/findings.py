"""`faultworks findings`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from faultworks import FaultworksError
from faultworks_cli import remote
from faultworks_cli.console import err, out, plain

_AS_LISTED = "As `faultworks findings list` shows it."
FindingId = Annotated[str, typer.Argument(help=_AS_LISTED)]
Network = Annotated[str | None, typer.Option(help="Needed if several networks have the finding.")]
OnlyNetwork = Annotated[str | None, typer.Option(help="Only this network.")]


def _percent(utilisation: float | None) -> str:
    from faultworks.report.text import percent

    return "" if utilisation is None else percent(utilisation)


def _cells(row: Mapping[str, Any]) -> list[object]:
    verdict = row["verdict"] + (", no longer checked" if row["unchecked_since"] else "")
    what = (row[name] for name in ("finding_id", "network", "id", "asset_id", "check"))
    return [*what, verdict, _percent(row["utilisation"]), row["review"]]


_HEADINGS = ["Finding", "Network", "Item", "Asset", "Check", "Verdict", "Utilisation", "Review"]


def listed(
    record: Annotated[bool, typer.Option("--record", help="From the studies of record, not the latest.")] = False,
    network: OnlyNetwork = None,
    verdict: Annotated[str, typer.Option(help="Separated by commas, or all.")] = "fail,refer,not_assessed",
    review: Annotated[str | None, typer.Option(help="accepted, to_fix, lapsed or none; separated by commas.")] = None,
    asset: Annotated[str | None, typer.Option(help="Only this asset id.")] = None,
    min_utilisation: Annotated[float | None, typer.Option(help="1 is the rating.")] = None,
    search: Annotated[str | None, typer.Option(help="Part of an id, name, asset id or bus.")] = None,
    file: Annotated[Path | None, typer.Option("--out", help="Save the rows as this .csv or .parquet file.")] = None,
    project: remote.Project = None,
    url: remote.Url = None,
    as_json: remote.AsJson = False,
) -> None:
    """List the findings of all networks, worst first. Passes are left out unless --verdict asks for them."""
    filters: dict[str, Any] = {"network": network, "review": review, "asset_id": asset, "search": search}
    filters |= {"verdict": None if verdict == "all" else verdict, "min_utilisation": min_utilisation}
    with remote.connect(url, project) as client:
        _say_what_is_missing(client.request("GET", "/v1/findings/networks")["networks"], network, record)
        if file:
            return client.export_findings(file, record=record, **filters)
        rows = list(client.project_findings(record=record, **filters))
    return remote.print_json({"rows": rows}) if as_json else remote.print_rows(_HEADINGS, map(_cells, rows))


def _say_what_is_missing(known: list[dict[str, Any]], network: str | None, record: bool) -> None:
    """An empty list must not pass for a clean one."""
    chosen = [entry for entry in known if network in (None, entry["network"])]
    if not chosen:
        err.print("No such network is stored, and no study has been approved for one.", soft_wrap=True)
    elif missing := [entry["network"] for entry in chosen if not entry["record" if record else "latest"]]:
        err.print(f"No study{' of record' * record}, and so no rows: {', '.join(missing)}.", soft_wrap=True)


def history(
    asset_id: Annotated[str, typer.Argument(help="As in the studies' input.")],
    network: OnlyNetwork = None,
    project: remote.Project = None,
    url: remote.Url = None,
    as_json: remote.AsJson = False,
) -> None:
    """Show an asset's utilisation over time, oldest first."""
    with remote.connect(url, project) as client:
        points = client.finding_history(asset_id, network=network)
    if as_json:
        return remote.print_json({"points": points})
    rows = (
        [
            *(point[name] for name in ("calculated_at", "network", "network_version", "check")),
            point["verdict"] or "not checked",
            _percent(point["utilisation"]),
            "approved" if point["record"] else "",
        ]
        for point in points
    )
    return remote.print_rows(["Calculated", "Network", "Version", "Check", "Verdict", "Utilisation", "Study"], rows)


def feed(
    cursor: Annotated[str | None, typer.Option(help="That of the last event that you have seen.")] = None,
    project: remote.Project = None,
    url: remote.Url = None,
    as_json: remote.AsJson = False,
) -> None:
    """List what has changed in the latest findings, oldest first."""
    with remote.connect(url, project) as client:
        events = list(client.finding_events(cursor))
    if as_json:
        return remote.print_json({"events": events})
    rows = ([event["cursor"], event["type"], *_cells(event["data"])] for event in events)
    return remote.print_rows(["Cursor", "Event", *_HEADINGS], rows)


def review(
    finding_id: FindingId,
    decision: Annotated[str, typer.Argument(help="accepted or to_fix.")],
    comment: Annotated[str, typer.Option(help="The reason, such as the maker's answer.")],
    up_to_utilisation: Annotated[float | None, typer.Option(help="It lapses above this; 1 is the rating.")] = None,
    until: Annotated[str | None, typer.Option(help="It lapses at this date or time; local without an offset.")] = None,
    network: Network = None,
    project: remote.Project = None,
    url: remote.Url = None,
) -> None:
    """Accept a finding, or mark it to be fixed. Its verdict stays as it is."""
    from faultworks.report.sign_off import review_terms

    end = remote.moment(until) if until else None
    with remote.connect(url, project) as client:
        row = client.review(
            finding_id, decision, comment, up_to_utilisation=up_to_utilisation, until=end, network=network
        )
    out.print(plain(review_terms(row)), soft_wrap=True)


def withdraw(
    finding_id: FindingId, network: Network = None, project: remote.Project = None, url: remote.Url = None
) -> None:
    """Withdraw the review of a finding."""
    with remote.connect(url, project) as client:
        client.withdraw_review(finding_id, network=network)


def dismiss(
    finding_id: Annotated[str | None, typer.Argument(help=_AS_LISTED)] = None,
    network: Network = None,
    whole: Annotated[bool, typer.Option("--all", help="All findings and reviews of a retired --network.")] = False,
    project: remote.Project = None,
    url: remote.Url = None,
) -> None:
    """Take a finding that is no longer checked off the lists. It needs an admin's token."""
    with remote.connect(url, project) as client:
        if finding_id and not whole:
            client.dismiss_finding(finding_id, network=network)
        elif whole and network and not finding_id:
            client.dismiss_network(network)
        else:
            raise FaultworksError("Give either the id of a finding, or --all with --network")


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="List, follow and review the project's findings.")
    group.command("list")(listed)
    for command in (history, feed, review, withdraw, dismiss):
        group.command()(command)
    app.add_typer(group, name="findings")
