import json
import time
from datetime import UTC, datetime, timedelta

import pytest
import redis
from joserfc import jwt
from joserfc.jwk import ECKey

from faultworks_api.app import create_app
from faultworks_jobs.settings import Settings
from tests.api.findings.support import with_findings
from tests.api.support import NIGHT, application, calculated, holding, new_team, substation, token_of
from tests.api.web.support import csrf, parsed, post, signed_in, words
from tests.support.service import serving, wait_until

COOKIE = "faultworks_session"
FORMS = sorted(
    rule.rule
    for rule in create_app(Settings("unix:///never-connected")).url_map.iter_rules()
    if rule.endpoint.startswith("pages.")
    and rule.methods - {"GET", "HEAD"}
    and rule.rule != "/account"  # It needs single sign-on, and is tested with that.
)


def is_in(browser):
    answer = browser.get("/")
    assert answer.status_code == 200 or answer.headers["Location"].startswith("/sign-in")
    return answer.status_code == 200


def with_cookie(client, secret):
    browser = holding(client, None)
    browser.headers["Cookie"] = f"{COOKIE}={secret}"
    return browser


def test_a_stranger_is_sent_to_sign_in_and_then_on_to_the_page(root, team):
    browser = holding(root, None)
    form = parsed(browser.get("/?state=failed", follow_redirects=True))
    assert words(form.find(".//h1")) == "Sign in"
    form = parsed(browser.get("/studies/new?project=" + team.name, follow_redirects=True))
    answer = browser.post("/sign-in", data=dict(form.forms[0].fields) | {"token": f" {token_of(team.engineer)}\n"})
    assert answer.headers["Location"] == f"/studies/new?project={team.name}"
    assert is_in(browser)


@pytest.mark.parametrize("wanted", ["//elsewhere.invalid", "https://elsewhere.invalid/", "/\\x", "/studies/..//x"])
def test_signing_in_leads_only_to_our_pages(root, wanted):
    assert post(holding(root, None), "/sign-in", token=token_of(root), next=wanted).headers["Location"] == "/"


def test_a_wrong_token_is_told_so_and_not_shown_again(root):
    browser = holding(root, None)
    answer = post(browser, "/sign-in", token="fw_mistyped")
    assert "unknown or was revoked" in words(parsed(answer, 401))
    assert "fw_mistyped" not in answer.text
    assert not is_in(browser)


def test_neither_the_cookie_nor_the_store_holds_the_token_and_the_store_not_the_cookie(root, team):
    token = token_of(team.engineer)
    secret = signed_in(team.engineer).cookies[COOKIE]
    with redis.Redis.from_url(root.redis_url) as store:
        kept = b"".join(key + store.get(key) for key in store.scan_iter("fw:1:session:*")).decode()
    assert kept
    assert token[3:] not in kept + secret
    assert secret not in kept


def test_the_cookie_is_hidden_from_scripts_and_secure_behind_tls(root):
    plain = holding(root, None).get("/sign-in").headers["Set-Cookie"]
    assert ("HttpOnly" in plain, "SameSite=Lax" in plain, "Secure" in plain) == (True, True, False)
    assert "Secure" in holding(root, None).get("/sign-in", headers={"X-Forwarded-Proto": "https"}).headers["Set-Cookie"]


def test_a_cookie_from_before_signing_in_or_after_signing_out_is_worthless(root):
    browser = holding(root, None)
    csrf(browser)
    before = browser.cookies[COOKIE]
    post(browser, "/sign-in", token=token_of(root))
    during = browser.cookies[COOKIE]
    assert (is_in(with_cookie(root, before)), is_in(with_cookie(root, during))) == (False, True)
    post(browser, "/sign-out")
    assert not is_in(with_cookie(root, during))


def test_the_cookie_does_not_open_the_api(pages):
    assert pages.get("/v1/studies").status_code == 401


def test_revoking_the_token_ends_the_session(team):
    token = team.admin.post("/v1/tokens", json={"role": "viewer"}).json()
    browser = signed_in(team.admin, token["token"])
    assert is_in(browser)
    team.admin.delete(f"/v1/tokens/{token['id']}").raise_for_status()
    assert "expired or was revoked" in words(parsed(browser.get("/", follow_redirects=True)))


def test_the_session_ends_with_its_token_and_stays_ended(team):
    token = team.admin.post("/v1/tokens", json={"role": "viewer"}).json()
    browser = signed_in(team.admin, token["token"])
    secret = browser.cookies[COOKIE]
    soon = datetime.now(UTC) + timedelta(seconds=2)
    team.admin.patch(f"/v1/tokens/{token['id']}", json={"expires_at": soon.isoformat()}).raise_for_status()
    wait_until(lambda: not is_in(browser), 30)
    team.admin.patch(f"/v1/tokens/{token['id']}", json={"expires_at": None}).raise_for_status()
    assert not is_in(with_cookie(team.admin, secret))


def test_a_session_made_by_one_process_holds_in_another_until_its_time_is_up(root, team):
    def made(hours):
        elsewhere = application(root.redis_url, SESSION_HOURS=hours)
        return with_cookie(root, signed_in(elsewhere, token_of(team.viewer)).cookies[COOKIE])

    lasting, brief = made(1), made(0.0001)
    time.sleep(0.5)
    assert (is_in(lasting), is_in(brief)) == (True, False)


def test_a_jwt_signs_in_for_as_long_as_its_key_is_trusted(root, team, tmp_path):
    key, keys_file = ECKey.generate_key(auto_kid=True), tmp_path / "keys.json"
    keys_file.write_text(json.dumps({"keys": [key.as_dict(private=False)]}))
    api = application(root.redis_url, JWT_KEYS=keys_file, JWT_ISSUER="issuer", JWT_AUDIENCE="faultworks")
    claims = {"iss": "issuer", "aud": "faultworks", "sub": "someone", "exp": int(time.time()) + 600}
    claims |= {"faultworks_project": team.name, "faultworks_role": "viewer"}
    browser = signed_in(api, jwt.encode({"alg": "ES256", "kid": key.kid}, claims, key))
    assert f"{team.name} · viewer" in words(parsed(browser.get("/")))
    keys_file.write_text(json.dumps({"keys": [ECKey.generate_key(auto_kid=True).as_dict(private=False)]}))
    assert not is_in(browser)


@pytest.mark.slow
def test_a_session_outlasts_a_restart_but_not_a_new_admin_token(tmp_path):
    with serving(tmp_path) as first:
        secrets = [signed_in(client).cookies[COOKIE] for client in (new_team(first).viewer, first)]
    (tmp_path / "admin-token").unlink()
    with serving(tmp_path) as second:
        assert [is_in(with_cookie(second, secret)) for secret in secrets] == [True, False]


@pytest.mark.parametrize("rule", FORMS)
def test_no_form_works_without_this_sessions_csrf_token(rule, team):
    def state():
        log = [entry for entry in team.admin.get("/v1/audit").json()["entries"] if entry["action"] != "session.begin"]
        return team.engineer.get("/v1/studies").json(), pages.cookies[COOKIE], log

    pages = signed_in(team.admin)
    study = team.engineer.post("/v1/studies", json=substation(), params={"not_before": NIGHT}).json()["id"]
    path = rule.replace("<study_id>", study) + "?table=devices&id=F1"
    fields = {"token": token_of(team.viewer), "example": "test-network", "keep": "yes"}
    fields |= {"action": "search", "set:breaking_ka": "50"}
    if "schedules" in rule:
        team.engineer.post("/v1/networks/grid/versions", json=substation())
        schedule = team.engineer.post("/v1/schedules", json={"network": "grid", "on_new_version": True}).json()
        path, fields = path.replace("<schedule_id>", schedule["id"]), fields | {"network": "grid", "repeat": "version"}
    elif "findings" in rule or "approve" in rule:
        found = with_findings(team)
        finding = found["unchecked_id" if "dismiss" in rule else "finding_id"]
        path = path.replace(study, calculated(team.engineer, {}, network=found["studied"])).replace(
            "<network>", found["studied"]
        )
        path, fields = path.replace("<finding_id>", finding), fields | {"decision": "to_fix", "comment": "Next year"}
    before = state()
    for proof in ({}, {"csrf_token": ""}, {"csrf_token": "é"}, {"csrf_token": csrf(signed_in(team.engineer))}):
        assert pages.post(path, data=fields | proof).status_code == 400
    fields["csrf_token"] = csrf(pages)
    assert pages.post(path, data=fields, headers={"Sec-Fetch-Site": "same-site"}).status_code == 400
    assert state() == before
    assert pages.post(path, data=fields, headers={"Sec-Fetch-Site": "same-origin"}).status_code == 303
    assert state() != before


def test_roles_and_projects_hold_for_cookies(root, team):
    study = calculated(team.engineer, substation())
    viewer, stranger = signed_in(team.viewer), signed_in(new_team(root).admin)
    assert [form.action for form in parsed(viewer.get(f"/studies/{study}")).xpath("//form[.//button]")] == ["/sign-out"]
    assert post(viewer, f"/studies/{study}/delete").status_code == 403
    assert post(viewer, "/studies/new", example="test-network").status_code == 403
    assert post(stranger, f"/studies/{study}/delete").status_code == 404
    assert study not in stranger.get("/").text
    assert study in viewer.get("/").text


def test_another_projects_study_cannot_be_compared_with(root, team, pages):
    own, theirs = calculated(team.engineer, substation()), calculated(new_team(root).engineer, substation())
    assert pages.get(f"/studies/{own}/compare", params={"before": theirs}).status_code == 404
    assert theirs not in pages.get(f"/studies/{own}/compare").text


def test_the_installations_admin_works_in_the_project_chosen(root, team):
    browser = signed_in(root)
    listed = parsed(browser.get("/", params={"in": team.name}, follow_redirects=True))
    answer = post(browser, listed.xpath("//main//a[.='New study']/@href")[0], example="test-network")
    (study,) = team.viewer.get("/v1/studies").json()["studies"]
    assert study["id"] in answer.headers["Location"]


def test_a_store_that_is_down_gives_a_page_that_says_so():
    answer = holding(application("unix:///never-connected"), None).get("/")
    assert "Redis cannot be reached" in words(parsed(answer, 503))
