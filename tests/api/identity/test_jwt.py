import base64
import json
import time

import pytest
from joserfc import jwt
from joserfc.jwk import ECKey, OctKey, RSAKey

from faultworks import FaultworksError
from tests.api.support import application, holding
from tests.support.service import redis_server

KEY = ECKey.generate_key("P-256", {"kid": "one"})
CLAIMS = {
    "iss": "our-provider",
    "aud": "faultworks",
    "sub": "s1",
    "faultworks_project": "north",
    "faultworks_role": "engineer",
}
SETTINGS = {"JWT_ISSUER": "our-provider", "JWT_AUDIENCE": "faultworks"}


def signed(key=KEY, header=None, **claims):
    given = CLAIMS | {"exp": int(time.time()) + 600} | claims
    header = {"alg": "ES256", "kid": "one"} | (header or {})
    return jwt.encode(header, {name: value for name, value in given.items() if value is not None}, key)


def publish(file, *keys):
    file.write_text(json.dumps({"keys": [key.as_dict(private=False) for key in keys]}))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("jwt")


@pytest.fixture(scope="module")
def api(folder):
    publish(folder / "keys.json", KEY)
    with redis_server(folder) as server:
        client = application(server.url, JWT_KEYS=folder / "keys.json", **SETTINGS)
        for name in ("north", "south", "west"):
            client.post("/v1/projects", json={"name": name}).raise_for_status()
        yield client


def me(api, token, **query):
    return holding(api, token).get("/v1/me", params=query)


def test_claims_give_the_project_and_the_role(api):
    assert me(api, signed()).json() == {"name": "jwt:s1", "role": "engineer", "project": "north"}
    assert holding(api, signed()).get("/v1/tokens").status_code == 403


def test_one_of_several_projects_can_be_chosen(api):
    token = signed(faultworks_project=["gone", "north", "south"], faultworks_role=["other", "viewer", "admin"])
    assert me(api, token).json() == {"name": "jwt:s1", "role": "admin", "project": "north"}
    assert me(api, token, project="south").json()["project"] == "south"
    assert me(api, token, project="west").status_code == 404


def unsigned():
    header = base64.urlsafe_b64encode(b'{"alg":"none","kid":"one"}').decode().rstrip("=")
    return f"{header}.{signed().split('.')[1]}."


@pytest.mark.parametrize(
    "token",
    [
        lambda: signed(exp=int(time.time()) - 120),
        lambda: signed(exp=None),
        lambda: signed(nbf=int(time.time()) + 600),
        lambda: signed(iss="another-provider"),
        lambda: signed(aud="another-service"),
        lambda: signed(aud=None),
        lambda: signed(sub=None),
        lambda: signed(ECKey.generate_key("P-256")),
        lambda: signed(header={"kid": "unknown"}),
        lambda: signed(OctKey.import_key(base64.b64encode(KEY.as_der(private=False))), {"alg": "HS256"}),
        unsigned,
        lambda: "a.b.c",
        lambda: "W10.W10.W10",
    ],
)
def test_a_jwt_that_does_not_hold_is_refused(api, token):
    assert me(api, token()).status_code == 401


@pytest.mark.parametrize(
    "claims", [{"faultworks_role": "installation_admin"}, {"faultworks_role": None}, {"faultworks_project": "unknown"}]
)
def test_a_jwt_without_a_role_here_gets_nothing(api, claims):
    assert me(api, signed(**claims)).status_code == 403


def test_keys_rotate_with_the_file(api, folder):
    new_key = RSAKey.generate_key(2048, {"kid": "two"})
    new_token = signed(new_key, {"alg": "RS256", "kid": "two"})
    try:
        assert me(api, new_token).status_code == 401
        publish(folder / "keys.json", new_key)
        assert (me(api, new_token).status_code, me(api, signed()).status_code) == (200, 401)
        (folder / "keys.json").write_text("{")
        assert me(api, new_token).status_code == 503
    finally:
        publish(folder / "keys.json", KEY)


def test_without_a_key_set_no_jwt_counts(store):
    assert me(application(store.url), signed()).status_code == 401


def test_half_a_configuration_stops_the_start(api, folder):
    with pytest.raises(FaultworksError, match="FAULTWORKS_JWT_AUDIENCE"):
        application("unix:///never-connected", JWT_KEYS=folder / "keys.json", JWT_ISSUER="our-provider")
    with pytest.raises(FaultworksError, match="not a JSON Web Key Set"):
        application("unix:///never-connected", JWT_KEYS=folder / "absent.json", **SETTINGS)
