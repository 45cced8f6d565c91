"""`faultworks project`."""

from typing import Annotated, Any
from urllib.parse import quote

import typer

from faultworks_cli import remote

Name = Annotated[str, typer.Argument(help="The project's name.")]
Limit = Annotated[int | None, typer.Option(min=0, help="0 sets the installation's default.")]


def _limits(**given: int | None) -> dict[str, int | None]:
    return {name: value or None for name, value in given.items() if value is not None}


def _print(projects: list[dict[str, Any]]) -> None:
    rows = (
        [
            project["name"],
            *(f"{project['usage'][key]:,} of {project['limits'][key]:,}" for key in ("open_studies", "stored_bytes")),
            f"{project['limits']['requests_per_minute']:,}",
        ]
        for project in projects
    )
    remote.print_rows(["Project", "Open studies", "Stored bytes", "Requests per minute"], rows)


def create(
    name: Name,
    requests_per_minute: Limit = None,
    open_studies: Limit = None,
    stored_bytes: Limit = None,
    url: remote.Url = None,
) -> None:
    """Create a project."""
    body = _limits(requests_per_minute=requests_per_minute, open_studies=open_studies, stored_bytes=stored_bytes)
    with remote.connect(url) as client:
        _print([client.request("POST", "/v1/projects", {"name": name, **body})])


def limit(
    name: Name,
    requests_per_minute: Limit = None,
    open_studies: Limit = None,
    stored_bytes: Limit = None,
    url: remote.Url = None,
) -> None:
    """Change a project's limits."""
    body = _limits(requests_per_minute=requests_per_minute, open_studies=open_studies, stored_bytes=stored_bytes)
    with remote.connect(url) as client:
        _print([client.request("PATCH", f"/v1/projects/{quote(name, safe='')}", body)])


def listed(url: remote.Url = None, as_json: remote.AsJson = False) -> None:
    """List projects, with their limits and what they use."""
    with remote.connect(url) as client:
        answer = client.request("GET", "/v1/projects")
    if as_json:
        remote.print_json(answer)
    else:
        _print(answer["projects"])


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Create the service's projects, and set their limits.")
    group.command("create")(create)
    group.command("list")(listed)
    group.command("limit")(limit)
    app.add_typer(group, name="project")
