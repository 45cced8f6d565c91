"""Single sign-on in Chromium, which enforces the content security policy and the cookie's SameSite."""

import pytest
from playwright.sync_api import expect

from tests.api.support import substation
from tests.support.provider import keycloak_user, providing, serving_with


@pytest.mark.slow
def test_a_person_signs_in_at_another_site_makes_a_schedule_and_signs_out(chromium, tmp_path):
    with (
        providing("localhost") as provider,
        serving_with(provider, tmp_path) as root,
        chromium.new_context(base_url=provider.public_url, timezone_id="Europe/Oslo") as context,
    ):
        root.post("/v1/projects", json={"name": "north"}).raise_for_status()
        root.post("/v1/networks/grid/versions?project=north", json=substation()).raise_for_status()
        provider.user = keycloak_user("Planner", "/north", roles=["engineer"])
        page, complaints = context.new_page(), []
        page.on("console", lambda said: said.type in ("error", "warning") and complaints.append(said.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))

        page.goto("/schedules")
        page.get_by_role("link", name="Sign in with your company account").click()
        page.get_by_role("button", name="Continue").click()
        expect(page.get_by_role("heading", name="Schedules")).to_be_visible()

        expect(page.locator("[name=cron]")).to_be_hidden()
        page.get_by_role("button", name="Make the schedule").click()
        expect(page.get_by_role("cell", name="At 02:00 every day (Europe/Oslo)")).to_be_visible()
        (schedule,) = root.get("/v1/schedules").json()["schedules"]
        assert schedule["created_by"].endswith(" Planner (planner)")

        page.get_by_role("button", name="Sign out").click()
        page.get_by_role("link", name="sign out of your company account").click()
        expect(page.get_by_role("heading", name="Signed out")).to_be_visible()
        page.goto("/")
        expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    assert complaints == []
