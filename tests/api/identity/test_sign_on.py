"""Single sign-on against a provider on loopback, with a browser without script."""

import json
import time
from datetime import datetime

import httpx
import pytest

from faultworks import FaultworksError
from faultworks_api.identity import issuer
from faultworks_api.web import sign_on
from tests.api.support import NIGHT, application, holding, refusal, substation
from tests.api.web.support import parsed, post, rows, words
from tests.support.provider import User, keycloak_user, new_browser, own_token, providing, signed_on, way_back
from tests.support.service import redis_server

HOME = "http://localhost"
PLANNER = keycloak_user("Planner", "/north", roles=["engineer"])


@pytest.fixture(scope="module")
def redis_url(tmp_path_factory):
    with redis_server(tmp_path_factory.mktemp("sign-on")) as server:
        for name in ("north", "south", "west"):
            application(server.url).post("/v1/projects", json={"name": name}).raise_for_status()
        yield server.url


def service_of(provider, redis_url, **settings):
    client = application(redis_url, **provider.settings(HOME) | settings)
    client.base_url = HOME
    return client


@pytest.fixture(scope="module")
def shared(redis_url):
    with providing() as provider:
        yield provider, service_of(provider, redis_url)


@pytest.fixture
def provider(shared):
    provider, _ = shared
    before = dict(vars(provider))
    yield provider
    vars(provider).update(before)


@pytest.fixture
def api(shared):
    return shared[1]


@pytest.fixture
def browser(api):
    return new_browser(api)


def turned_away(browser, answer, status):
    """The reason given, once it is clear that no session began."""
    assert browser.get("/").headers["Location"] == "/sign-in"
    return words(parsed(answer, status).xpath("//*[@role='alert']")[0])


def me(api, token, **query):
    return holding(api, token).get("/v1/me", params=query)


def test_a_stranger_signs_in_at_the_provider_and_arrives_at_the_page_wanted(api, provider, browser):
    form = parsed(browser.get("/schedules?project=north", follow_redirects=True))
    (button,) = form.xpath("//a[contains(., 'company account')]/@href")
    before = browser.cookies["faultworks_session"]
    back = way_back(browser, provider, PLANNER, httpx.URL(button).params["next"])
    assert browser.get(back).headers["Location"] == "/schedules?project=north"
    assert "Planner (planner) · north · engineer" in words(parsed(browser.get("/")))
    assert browser.cookies["faultworks_session"] != before
    entry = api.get("/v1/audit", params={"project": "north"}).json()["entries"][0]
    assert (entry["action"], entry["actor"]) == ("session.begin", f"jwt:{PLANNER.claims['sub']} Planner (planner)")


def test_another_process_ends_the_sign_in_and_the_session_needs_the_provider_no_more(provider, browser, redis_url):
    back, elsewhere = way_back(browser, provider, PLANNER), new_browser(service_of(provider, redis_url))
    elsewhere.cookies = browser.cookies
    assert elsewhere.get(back).status_code == 303
    browser.cookies, provider.down = elsewhere.cookies, True
    assert browser.get("/").status_code == 200


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        ({"nonce": "another"}, "nonce"),
        ({"nonce": None}, "nonce"),
        ({"iss": "https://elsewhere.invalid"}, "iss"),
        ({"aud": "another-application"}, "aud"),
        ({"aud": ["faultworks", "another-application"]}, "azp"),
        ({"azp": "another-application"}, "azp"),
        ({"exp": 1_000_000_000}, "expired"),
        ({"sub": None}, "sub"),
    ],
)
def test_an_id_token_that_does_not_hold_is_refused(provider, browser, spoil, named):
    provider.spoil = spoil
    assert named in turned_away(browser, browser.get(way_back(browser, provider, PLANNER)), 401)


def test_an_id_token_signed_with_a_key_that_was_never_published_is_refused(provider, browser):
    back, published = way_back(browser, provider, PLANNER), provider.published_keys
    provider.roll_keys()
    provider.published_keys = published
    assert "not accepted" in turned_away(browser, browser.get(back), 401)


@pytest.mark.parametrize("state", ["", "guess", "a.b.c.d.e", "W10....", "é"])
def test_a_wrong_state_is_refused_before_the_code_is_sent_anywhere(provider, browser, state):
    back = way_back(browser, provider, PLANNER)
    provider.requests = []
    assert "did not begin in this browser" in turned_away(
        browser, browser.get(back.copy_set_param("state", state)), 400
    )
    assert provider.requests == []


def test_a_sign_in_that_another_browser_began_is_refused(api, provider, browser):
    way_back(browser, provider, PLANNER)
    theirs = way_back(new_browser(api), provider, PLANNER)
    assert "did not begin in this browser" in turned_away(browser, browser.get(theirs), 400)


def test_a_stolen_code_is_worthless_with_the_thiefs_own_state(api, provider, browser):
    stolen = way_back(new_browser(api), provider, PLANNER).params["code"]
    own = way_back(browser, provider, keycloak_user("Thief"))
    assert "Code not valid" in turned_away(browser, browser.get(own.copy_set_param("code", stolen)), 401)


@pytest.mark.parametrize(("lenient", "status", "reason"), [(False, 401, "Code not valid"), (True, 400, "used before")])
def test_a_replayed_code_is_refused_even_with_the_old_cookie(api, provider, browser, lenient, status, reason):
    provider.takes_codes_again = lenient
    back, copy = way_back(browser, provider, PLANNER), new_browser(api)
    copy.cookies = browser.cookies
    assert browser.get(back).status_code == 303
    assert reason in turned_away(copy, copy.get(back), status)
    assert browser.get(back).status_code == 400


def test_a_sign_in_that_took_too_long_is_refused(provider, browser, monkeypatch):
    back = way_back(browser, provider, PLANNER)
    monkeypatch.setattr(sign_on, "ATTEMPT_S", 0)
    assert "took too long" in turned_away(browser, browser.get(back), 400)


def test_an_answer_in_another_issuers_name_is_refused(provider, browser):
    back = way_back(browser, provider, PLANNER)
    assert "another issuer" in turned_away(browser, browser.get(back.copy_add_param("iss", provider.url)), 401)
    assert browser.get(back.copy_add_param("iss", provider.issuer)).status_code == 303


def test_the_providers_own_refusal_is_shown_as_text(provider, browser):
    back = way_back(browser, provider, PLANNER).copy_remove_param("code")
    answer = browser.get(back.copy_merge_params({"error": "access_denied", "error_description": "<b>Not assigned"}))
    assert turned_away(browser, answer, 401) == "The identity provider did not sign you in: <b>Not assigned."


@pytest.mark.parametrize(
    "wanted",
    [
        *("https://elsewhere.invalid/", "//elsewhere.invalid", "/\\elsewhere.invalid", "/\t/elsewhere.invalid"),
        *("/studies/..//elsewhere.invalid", "javascript:alert(1)", "/?a\r\nSet-Cookie:x", "/sign-out/provider"),
    ],
)
def test_an_outside_return_address_is_not_followed(provider, browser, wanted):
    assert browser.get(way_back(browser, provider, PLANNER, wanted)).headers["Location"] == "/"


def test_the_providers_return_address_is_not_taken_from_the_request(browser):
    forged = {"Host": "elsewhere.invalid", "X-Forwarded-Host": "elsewhere.invalid"}
    sent = browser.get("/sign-in/provider?redirect_uri=https://elsewhere.invalid", headers=forged).headers["Location"]
    assert httpx.URL(sent).params["redirect_uri"] == "http://localhost/sign-in/callback"


@pytest.mark.parametrize("endpoint", ["jwks_uri", "token_endpoint", "authorization_endpoint"])
def test_no_endpoint_off_the_issuers_host_and_port_is_contacted(provider, redis_url, endpoint):
    with providing() as other:
        provider.discovery = {endpoint: f"{other.issuer}/certs"}
        browser = new_browser(service_of(provider, redis_url))
        assert endpoint in turned_away(browser, browser.get("/sign-in/provider"), 503)
    assert other.requests == []


def test_neither_a_redirect_nor_a_token_leads_to_another_issuer(api, provider, redis_url):
    with providing() as other:
        claims = PLANNER.claims | PLANNER.access_claims
        for token in (other.bearer(PLANNER), other.signed(claims | {"iss": provider.issuer}, jku=other.issuer)):
            assert me(api, token).status_code == 401
        provider.discovery = {"jwks_uri": f"{provider.url}/moved?to={other.issuer}/certs"}
        assert me(service_of(provider, redis_url), provider.bearer(PLANNER)).status_code == 503
    assert other.requests == []


def test_a_provider_that_calls_itself_otherwise_is_not_used(provider, redis_url):
    provider.discovery = {"issuer": f"{provider.url}/realms/other"}
    browser = new_browser(service_of(provider, redis_url))
    assert "FAULTWORKS_OIDC_ISSUER" in turned_away(browser, browser.get("/sign-in/provider"), 503)


def test_keys_refresh_when_the_provider_rolls_them_and_strangers_cannot_force_it(provider, redis_url, monkeypatch):
    monkeypatch.setattr(issuer, "PAUSE_S", 600)
    api, old = service_of(provider, redis_url), provider.bearer(PLANNER)
    provider.requests = []
    assert [me(api, old).status_code for _ in range(3)] == [200] * 3
    provider.roll_keys()
    assert me(api, provider.bearer(PLANNER)).status_code == 200
    assert [me(api, old).status_code for _ in range(3)] == [401] * 3
    assert provider.requests.count("/realms/grid/certs") == 2
    provider.roll_keys()  # A sign-in does not wait for the pause.
    assert signed_on(api, provider, PLANNER).get("/").status_code == 200


def test_a_withdrawn_key_lapses_and_a_provider_that_is_down_is_borne_for_a_while(provider, redis_url, monkeypatch):
    api, token = service_of(provider, redis_url), provider.bearer(PLANNER)
    assert me(api, token).status_code == 200
    for name in ("FRESH_S", "PAUSE_S"):
        monkeypatch.setattr(issuer, name, 0)
    provider.down = True
    assert me(api, token).status_code == 200
    with monkeypatch.context() as later:
        later.setattr(issuer, "STALE_S", 0)
        assert refusal(me(api, token)) == (503, "identity_provider_unavailable")
        assert api.get("/v1/me").status_code == 200
    provider.down = False
    provider.roll_keys()
    assert me(api, token).status_code == 401


@pytest.mark.parametrize(("secret", "methods"), [("", ["client_secret_basic"]), ("s3", ["client_secret_post"])])
def test_a_client_without_a_secret_or_with_one_in_the_form_signs_in(provider, redis_url, secret, methods):
    provider.secret, provider.discovery = secret, {"token_endpoint_auth_methods_supported": methods}
    assert signed_on(service_of(provider, redis_url), provider, PLANNER).get("/").status_code == 200


@pytest.mark.parametrize("spoil", [{"sub": "someone-else"}, {"azp": "another-application"}])
def test_roles_come_only_from_an_access_token_of_this_person_and_application(provider, browser, spoil):
    user = User(PLANNER.claims, PLANNER.access_claims | spoil)
    reason = turned_away(browser, browser.get(way_back(browser, provider, user)), 403)
    assert "groups holds /north, and realm_access.roles holds nothing" in reason


def test_a_person_has_a_role_in_each_project_and_links_open_in_the_right_one(api, provider):
    def queued(project):
        return api.post("/v1/studies", json=substation(), params={"not_before": NIGHT, "project": project}).json()["id"]

    north, south, west = map(queued, ("north", "south", "west"))
    many = [f"/departments/number-{number}" for number in range(3000)]
    browser = signed_on(api, provider, keycloak_user("Both", "/north/admin", "/south/viewer", *many))
    assert rows(parsed(browser.get("/account"))) == [["north", "admin"], ["south", "viewer"]]
    assert parsed(browser.get("/")).xpath("//select[@name='in']/option/@value") == ["north", "south"]
    listed = browser.get("/", params={"in": "south"}, follow_redirects=True).text
    assert (north in listed, south in listed) == (False, True)
    assert "south · viewer" in words(parsed(browser.get(f"/studies/{south}")))
    assert post(browser, f"/studies/{south}/cancel").status_code == 403
    assert post(browser, f"/studies/{south}/cancel?project=north").status_code == 404
    assert post(browser, f"/studies/{west}/cancel").status_code == 404
    assert post(browser, f"/studies/{north}/cancel").status_code == 303


def test_a_bearer_jwt_lists_its_projects_and_has_its_role_in_each(api, provider):
    token = provider.bearer(keycloak_user("Both", "/south/viewer", "/north", roles=["Faultworks.Admin"]))
    listed = holding(api, token).get("/v1/projects").json()["projects"]
    assert {one["name"]: me(api, token, project=one["name"]).json()["role"] for one in listed} == {
        "north": "admin",
        "south": "viewer",
    }
    assert holding(api, token).get("/v1/tokens", params={"project": "south"}).status_code == 403
    assert me(api, token, project="west").status_code == 404
    both = holding(api, token)
    assert [both.get(f"/v1/projects/{name}").status_code for name in ("north", "south", "default")] == [200, 200, 404]
    assert [both.put(f"/v1/projects/{name}/report", json={}).status_code for name in ("north", "south")] == [200, 403]


def test_a_persons_own_token_has_their_name_and_role_and_ends_with_the_session(api, provider):
    browser = signed_on(api, provider, keycloak_user("Both", "/north/admin", "/south/viewer"))
    assert browser.post("/account?project=south").status_code == 400  # It lacks the CSRF token.
    token = own_token(browser, project="south")
    who = me(api, token).json()
    assert (who["name"].endswith(" Both (both)"), who["role"], who["project"]) == (True, "viewer", "south")
    (record,) = api.get("/v1/tokens", params={"project": "south"}).json()["tokens"]
    assert datetime.fromisoformat(record["expires_at"]).timestamp() == pytest.approx(time.time() + 12 * 3600, abs=120)
    post(browser, "/sign-in", token=token)
    assert post(browser, "/account").status_code == 422


def test_a_session_ends_when_its_issuer_or_its_mapping_is_taken_away(provider, redis_url):
    mapping = json.dumps({"Planners": {"project": "north", "role": "admin"}})
    api = service_of(provider, redis_url, JWT_MAP=mapping)
    for settings in ({}, {"OIDC_ISSUER": f"{provider.url}/realms/other", "JWT_MAP": mapping}):
        changed = new_browser(service_of(provider, redis_url, **settings))
        changed.cookies = signed_on(api, provider, keycloak_user("P", "Planners")).cookies
        assert changed.get("/").headers["Location"] == "/sign-in?ended=1"


def test_a_key_file_works_beside_single_sign_on(provider, redis_url, tmp_path):
    with providing() as other:
        (tmp_path / "keys").write_text(json.dumps({"keys": [other.key.as_dict(private=False)]}))
        file = {"JWT_KEYS": tmp_path / "keys", "JWT_ISSUER": other.issuer, "JWT_AUDIENCE": "faultworks"}
        api = service_of(provider, redis_url, **file)
        assert [me(api, one.bearer(PLANNER)).status_code for one in (other, provider)] == [200, 200]
        assert me(api, other.signed(PLANNER.claims | {"iss": provider.issuer})).status_code == 401
        assert me(api, provider.signed(PLANNER.claims | {"aud": "account"})).status_code == 401
    assert other.requests == []


@pytest.mark.parametrize(
    "setting",
    [
        {"OIDC_ISSUER": "http://login.invalid/realms/grid"},
        {"OIDC_ISSUER": ""},
        {"OIDC_CLIENT_ID": ""},
        {"PUBLIC_URL": ""},
        {"PUBLIC_URL": "faultworks.invalid"},
    ],
)
def test_a_bad_setting_stops_the_start(provider, setting):
    with pytest.raises(FaultworksError, match=f"FAULTWORKS_{next(iter(setting))}"):
        service_of(provider, "unix:///never-connected", **setting)
