"""Protection through the service: real workers, the API and the pages."""

import pytest

from tests.api.support import calculated
from tests.api.web.support import parsed, words
from tests.protection.plants import chain, definite


def test_a_pair_that_does_not_grade_is_a_finding_with_a_plot(team, pages):
    document = chain([10, 6, 3], [definite("QA", 1000, 0.4), definite("<i>QB", 500, 0.2)])
    document["devices"][1]["id"] = "<i>QB"
    study = calculated(team.engineer, document | {"remedies": {}})
    rows = team.viewer.get(f"/v1/studies/{study}/results/protection_checks").json()["rows"]
    (row,) = (row for row in rows if row["check"] == "grading")
    assert (row["margin_s"], row["verdict"]) == (pytest.approx(0.2), "fail")

    page = parsed(pages.get(f"/studies/{study}/protection"))
    assert "The protection of <i>QB" in words(page)
    assert page.xpath("//figure//*[local-name() = 'svg']")
    assert not page.xpath("//main//i")
    assert "<i>QB" in words(parsed(pages.get(f"/studies/{study}")))
    assert pages.get(f"/studies/{study}/protection?device=nowhere").status_code == 404
