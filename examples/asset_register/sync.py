"""Asset register in, study, changed findings out to an asset system.

    python examples/asset_register/sync.py [REGISTER.csv ...]

Each register stands for one night. It needs a running service, FAULTWORKS_URL and FAULTWORKS_TOKEN (an engineer's).
"""

import csv
import sys
from pathlib import Path
from typing import Any

import httpx
from stand_in import asset_system

from faultworks import FaultworksError
from faultworks.client import Client, ServiceError

HERE = Path(__file__).parent
KINDS = {"SWITCHBOARD": "switchboard", "FUSE": "fuse", "BREAKER": "hv_breaker"}
RATINGS = {"RATED_KV": "ur_kv", "BREAKING_KA": "breaking_ka", "PEAK_KA": "peak_ka", "SHORT_TIME_KA": "short_time_ka"}


def device(asset: dict[str, str]) -> dict[str, Any]:
    """A rating that the register lacks stays empty: its check is then `not_assessed`, never a pass."""
    key = f"{asset['SITEID']}/{asset['ASSETNUM']}"  # An asset number is unique only within its site.
    ratings = {field: float(asset[column]) for column, field in RATINGS.items() if asset[column]}
    labels = {"id": key, "asset_id": key, "name": asset["DESCRIPTION"]}
    return labels | {"kind": KINDS[asset["CLASS"]], "bus": asset["LOCATION"]} | ratings


def study(client: Client, register: Path) -> None:
    with register.open(newline="", encoding="utf-8-sig") as file:
        devices = [device(asset) for asset in csv.DictReader(file)]
    version = client.store_network("mill-lane", HERE / "network.yaml")["version"]
    submitted = client.submit(network="mill-lane", version=version, options={"devices": devices})
    client.wait(submitted["id"])
    for warning in client.results(submitted["id"])["warnings"]:
        print(f"Warning: {warning['message']}")


def send(target: httpx.Client, row: dict[str, Any], status: str) -> None:
    """Puts a finding under its stable key, so that sending it twice does no harm."""
    target.put(f"/findings/{row['network']}/{row['finding_id']}", json=row | {"status": status}).raise_for_status()


def send_all(client: Client, target: httpx.Client) -> tuple[str, int]:
    """For the first night, and whenever the cursor is lost. Passes go too: they close old findings."""
    cursor = client.feed_cursor()  # Before the list is read, so that no change falls between the two.
    rows = list(client.project_findings())
    for row in rows:
        send(target, row, "closed" if row["verdict"] == "pass" else "open")
    return cursor, len(rows)


def send_changes(client: Client, target: httpx.Client, cursor: str) -> tuple[str, int]:
    """Returns the next cursor, and how many findings were sent. A real job stores the cursor in the asset system."""
    sent = 0
    try:
        for event in client.finding_events(cursor):
            # A finding that is no longer checked keeps its last verdict, and so stays open.
            status = "closed" if event["data"]["verdict"] == "pass" else "open"
            send(target, event["data"], "dismissed" if event["type"] == "finding.dismissed" else status)
            cursor, sent = event["cursor"], sent + 1
    except ServiceError as error:
        if error.code != "cursor_expired":
            raise
        return send_all(client, target)
    return cursor, sent


def main() -> None:
    registers = [Path(name) for name in sys.argv[1:]] or [HERE / "register.csv"] * 2 + [HERE / "register-later.csv"]
    cursor = None
    with asset_system() as (url, records), httpx.Client(base_url=url, trust_env=False) as target, Client() as client:
        for night, register in enumerate(registers, 1):
            study(client, register)
            cursor, sent = send_changes(client, target, cursor) if cursor else send_all(client, target)
            still_open = [row for row in records.values() if row["status"] == "open"]
            print(f"Night {night}: sent {sent} findings; the asset system holds {len(still_open)} open ones")
        for row in still_open:
            why = row["note"] if row["utilisation"] is None else f"{row['utilisation']:.0%} of its rating"
            unchecked = " (no longer checked)" if row["unchecked_since"] else ""
            print(f"{row['finding_id']}  {row['asset_id']}  {row['check']}: {row['verdict']}, {why}{unchecked}")


if __name__ == "__main__":
    try:
        main()
    except FaultworksError as error:
        sys.exit(error.message)
