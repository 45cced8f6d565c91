"""The pages of schedules, and the search of studies."""

import pytest

from tests.api.support import NIGHT, substation
from tests.api.web.support import parsed, post, rows, signed_in, words
from tests.support.schedules import make_due
from tests.support.service import wait_until

FORM = {"network": "grid", "repeat": "weekly", "time": "02:30", "timezone": "Europe/Berlin", "name": "<b>Weekly"}


@pytest.fixture(autouse=True)
def grid(team):
    team.engineer.post("/v1/networks/grid/versions", json=substation()).raise_for_status()


@pytest.mark.slow
def test_the_form_makes_a_schedule_whose_failure_the_list_shows(root, team, pages):
    assert post(pages, "/schedules", **FORM, outages="lines").status_code == 303
    (made,) = team.viewer.get("/v1/schedules").json()["schedules"]
    made = team.viewer.get(f"/v1/schedules/{made['id']}").json()
    assert (made["cron"], made["options"]) == ("30 2 * * MON", {"contingencies": {"outages": ["lines"]}})
    (row,) = rows(parsed(pages.get("/schedules")))
    assert (row[0], row[1], row[3][:3], row[3].split()[2]) == ("<b>Weekly grid", "active", "Mon", "02:30")
    assert "did not run" not in pages.get("/").text
    team.engineer.delete("/v1/networks/grid/versions/1").raise_for_status()
    make_due(root.redis_url, team.name, made["id"])
    wait_until(lambda: team.viewer.get(f"/v1/schedules/{made['id']}").json()["state"] == "failing")
    seen = parsed(signed_in(team.viewer).get("/schedules"))
    assert (rows(seen)[0][1], "no network 'grid'" in rows(seen)[0][4]) == ("failing", True)
    assert seen.xpath("//main//form") == []
    assert "1 schedule did not run as planned" in words(parsed(pages.get("/")))


@pytest.mark.parametrize(
    ("change", "named"),
    [({"time": "25:00"}, "time of day"), ({"cron": "0 3 * * *"}, "not be used"), ({"timezone": "Berlin"}, "timezone")],
)
def test_a_refused_form_names_the_cause_and_keeps_what_was_typed(team, pages, change, named):
    page = parsed(post(pages, "/schedules", **FORM | change), 422)
    assert named in words(page.xpath("//*[@role='alert']")[0])
    assert (FORM | change).items() <= dict(page.get_element_by_id("new-schedule").fields).items()
    assert team.viewer.get("/v1/schedules").json() == {"schedules": []}


def test_the_list_of_studies_is_searched(team, pages):
    team.engineer.post("/v1/studies", json=substation(), params={"not_before": NIGHT})
    team.engineer.post("/v1/studies", json={"name": "Mill Lane"}, params={"not_before": NIGHT, "network": "grid"})

    def names(**query):
        return [row[0] for row in rows(parsed(pages.get("/", params=query)))]

    assert names(name="", network="", since="", state="") == ["Mill Lane", "Substation"]
    assert names(name="lane") == names(network="grid") == ["Mill Lane"]
    assert names(submitter="nobody") == names(until="2020-01-01") == []
    assert "since: must be a day" in words(parsed(pages.get("/?since=soon"), 422))
