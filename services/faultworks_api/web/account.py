"""Who is signed in, and a token of their own for the command line."""

from typing import Any

from faultworks_api.access import Role, audit, caller
from faultworks_api.errors import Refusal
from faultworks_api.identity.rights import Identity
from faultworks_api.service import service
from faultworks_api.web import sessions
from faultworks_api.web.shell import page, render


@page("/account", Role.VIEWER)
def account() -> Any:
    return _account(None)


@page("/account", Role.VIEWER, "POST")
def own_token() -> Any:
    """It ends when the session would. Only a session that the provider began can make one."""
    person, who = sessions.credential(), caller()
    if not (isinstance(person, Identity) and person.actor == who.name):
        raise Refusal(422, "invalid_request", "You signed in with a token, which works on the command line as it is")
    name = person.name or person.subject
    token, secret = service().tokens.create(
        who.project, str(who.role), name=name, created_by=who.name, expires_at=sessions.ends_at().timestamp()
    )
    audit("token.create", who.project, token.id, role=token.role, name=token.name)
    return _account(secret)


def _account(secret: str | None) -> str:
    flow = service().identity_provider.sign_on
    by_provider = flow and isinstance(sessions.credential(), Identity)
    offer = {"url": flow.public_url, "ends_at": sessions.ends_at()} if flow and by_provider else None
    return render("account", offer=offer, secret=secret)
