"""Groups and roles, in the shapes that Keycloak and Entra ID document."""

import json

import pytest

from faultworks import FaultworksError
from faultworks_api.errors import Refusal
from faultworks_api.identity.rights import Rights
from faultworks_jobs.settings import Settings

PROJECTS = {"default", "north", "south", "south-east", "north.admin"}
NORTH_GROUP = "5b1c7f3a-90de-4c55-8a41-0d2f6e7b9c13"


def rights(role_claim="realm_access.roles", mapping=None):
    settings = {"PROJECT_CLAIM": "groups", "ROLE_CLAIM": role_claim, "MAP": json.dumps(mapping or {})}
    return Rights(Settings("", {f"FAULTWORKS_JWT_{name}": value for name, value in settings.items()}))


def granted(rules, **claims):
    return rules.roles(rules.identity({"iss": "i", "sub": "s", **claims}), PROJECTS)


@pytest.mark.parametrize(
    ("groups", "roles", "expected"),
    [
        (["/north"], ["offline_access", "engineer"], {"north": "engineer"}),
        (["north", "/South"], ["faultworks-viewer"], {"north": "viewer", "south": "viewer"}),
        (["/north/admin", "/faultworks/south/viewer"], [], {"north": "admin", "south": "viewer"}),
        (["/north", "/south", "/south/viewer"], ["admin"], {"north": "admin", "south": "viewer"}),
        (["/north/viewer", "/north/engineer", "/south"], [], {"north": "engineer"}),
        ([], ["faultworks-south-east-engineer"], {"south-east": "engineer"}),
        (["north.admin"], ["viewer"], {"north.admin": "viewer"}),
    ],
)
def test_keycloak(groups, roles, expected):
    assert granted(rights(), groups=groups, realm_access={"roles": roles}) == expected


@pytest.mark.parametrize(
    ("groups", "roles"),
    [
        (["/sales/north", "/north/canteen", "/northern", "/north/"], ["engineer"]),
        (["/north"], ["realm-admin", "Other.Admin", "notfaultworks.admin", "Faultworks.Administrator", "Admin"]),
        (["/north/installation_admin"], ["installation_admin"]),
        (["/north", "admin", "/admin"], []),
        ([], ["north", "admin"]),
        (["/west/admin"], ["Faultworks.west.Admin"]),
    ],
)
def test_what_merely_looks_like_a_right_gives_none(groups, roles):
    with pytest.raises(Refusal) as refused:
        granted(rights(), groups=groups, realm_access={"roles": roles})
    assert refused.value.status == 403


def test_a_clients_roles_are_found_though_its_id_has_dots():
    access = {"fw": {"roles": ["admin"]}, "fw.example": {"roles": ["viewer"]}}
    rules = rights("resource_access.fw.example.roles")
    assert granted(rules, groups=["/north"], resource_access=access) == {"north": "viewer"}


def test_entra_id():
    rules = rights("roles", {NORTH_GROUP: {"project": "north"}})
    assert granted(rules, groups=[NORTH_GROUP], roles=["Faultworks.Engineer"]) == {"north": "engineer"}
    assert granted(rules, roles=["Faultworks.North.Admin", "Faultworks.south.Viewer"]) == {
        "north": "admin",
        "south": "viewer",
    }


def test_the_map_takes_the_place_of_a_values_own_meaning():
    both = [{"project": "north", "role": "viewer"}, {"project": "south", "role": "engineer"}]
    rules = rights("roles", {"Faultworks.Admin": both})
    assert granted(rules, groups=["/default"], roles=["Faultworks.Admin"]) == {"north": "viewer", "south": "engineer"}


def test_too_many_groups_for_entra_id_is_named_as_the_cause():
    with pytest.raises(Refusal, match=r"names no known project.*too many"):
        granted(rights("roles"), roles=["Faultworks.Engineer"], _claim_names={"groups": "src1"})


@pytest.mark.parametrize(
    ("claims", "actor"),
    [
        ({"name": "Grid Planner", "preferred_username": "gp@grid.example"}, "jwt:s Grid Planner (gp@grid.example)"),
        ({"email": "gp@grid.example", "name": 7}, "jwt:s gp@grid.example"),
        ({"name": "Zoë\n\x1b[2J\u202e"}, "jwt:s Zoë [2J"),
        ({}, "jwt:s"),
    ],
)
def test_the_actor_has_a_name_on_one_line(claims, actor):
    assert rights().identity({"iss": "i", "sub": "s", **claims}).actor == actor


@pytest.mark.parametrize(
    "mapping",
    [
        ["a"],
        {"a": "north"},
        {"a": []},
        {"a": {"role": "installation_admin"}},
        {"a": {"project": "a b"}},
        {"a": {"x": 1}},
    ],
)
def test_a_bad_map_stops_the_start(mapping):
    with pytest.raises(FaultworksError, match="FAULTWORKS_JWT_MAP"):
        rights(mapping=mapping)
