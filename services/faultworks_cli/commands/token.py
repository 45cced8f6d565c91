"""`faultworks token`."""

from datetime import UTC, datetime, timedelta
from typing import Annotated
from urllib.parse import quote

import typer

from faultworks_cli import remote
from faultworks_cli.console import err, plain

TokenId = Annotated[str, typer.Argument(metavar="ID", help="As `token list` shows it; not the secret.")]


def _in_days(days: float) -> str:
    return (datetime.now(UTC) + timedelta(days=days)).isoformat()


def _path(token_id: str) -> str:
    if token_id.startswith("fw_"):  # It would end up in the logs of every proxy on the way.
        raise typer.BadParameter("give the token's id, as `token list` shows it, not its secret")
    return f"/v1/tokens/{quote(token_id, safe='')}"


def create(
    role: Annotated[str, typer.Option(help="viewer, engineer or admin.")],
    project: Annotated[str | None, typer.Option(help="By default your own. A new one is made.")] = None,
    name: Annotated[str, typer.Option(help="Who or what will hold it.")] = "",
    days: Annotated[float | None, typer.Option(min=0, max=36_500, help="Expire after so many days.")] = None,
    url: remote.Url = None,
    as_json: remote.AsJson = False,
) -> None:
    """Create a token and print its secret, this once."""
    body = {"role": role, "name": name, "expires_at": None if days is None else _in_days(days)}
    with remote.connect(url) as client:
        token = client.request("POST", "/v1/tokens", body | ({"project": project} if project else {}))
    if as_json:
        remote.print_json(token)
    else:
        err.print(f"Token {token['id']}: {token['role']} of {token['project']}. Its secret is not shown again.")
        print(token["token"])


def listed(project: remote.Project = None, url: remote.Url = None, as_json: remote.AsJson = False) -> None:
    """List tokens."""
    with remote.connect(url, project) as client:
        answer = client.request("GET", "/v1/tokens")
    if as_json:
        remote.print_json(answer)
    else:
        rows = (
            [t["id"], t["project"], t["role"], "expired" if t["expired"] else t["expires_at"] or "never", t["name"]]
            for t in answer["tokens"]
        )
        remote.print_rows(["Id", "Project", "Role", "Expires", "Name"], rows)


def expire(
    token_id: TokenId,
    days: Annotated[float, typer.Option(min=0, max=36_500, help="After so many days; by default now.")] = 0,
    url: remote.Url = None,
) -> None:
    """Set when a token expires."""
    with remote.connect(url) as client:
        token = client.request("PATCH", _path(token_id), {"expires_at": _in_days(days)})
    err.print(f"Token {token['id']} {'expired' if token['expired'] else 'expires'} at {token['expires_at']}")


def revoke(token_id: TokenId, url: remote.Url = None) -> None:
    """End a token for good."""
    with remote.connect(url) as client:
        client.request("DELETE", _path(token_id))
    err.print(plain(f"Token {token_id} is revoked"))


def admin() -> None:
    """Replace the installation's admin token, directly in FAULTWORKS_REDIS_URL, and print it."""
    from faultworks_jobs.access import tokens
    from faultworks_jobs.access.audit import Audit
    from faultworks_jobs.access.projects import DEFAULT_PROJECT
    from faultworks_jobs.server.connection import connect
    from faultworks_jobs.settings import Settings

    client, secret = connect(Settings.from_environment()), tokens.new_token()
    tokens.register_admin_token(client, secret)
    Audit(client).record("command line", DEFAULT_PROJECT, "token.create", "admin-token", {})
    print(secret)


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Create, list, expire and revoke the service's tokens.")
    group.command("create")(create)
    group.command("list")(listed)
    group.command("expire")(expire)
    group.command("revoke")(revoke)
    group.command("admin")(admin)
    app.add_typer(group, name="token")
