"""A model that lacks values gets a form, and is calculated without being chosen again."""

import orjson
import pytest

from tests.api.web.support import parsed, post, words
from tests.formats.foreign.pandapower_files import net
from tests.support.service import finished

MODEL = net(ext_grid=[{"bus": 0}], gen=[{"bus": 2, "p_mw": 5.0, "vn_kv": 20.0, "sn_mva": 8.0, "cos_phi": 0.8}] * 30)
STRENGTH = "assume:feeders:sk_max_mva:0"


def fields(page):
    return {name: value for name, value in page.xpath("//form[@enctype]")[0].form_values() if name != "csrf_token"}


def test_the_form_keeps_the_upload_and_the_answers_until_the_study_runs(team, pages):
    page = parsed(post(pages, "/studies/new", files={"file": ("<b>net</b>.json", orjson.dumps(MODEL))}), 422)
    assert page.xpath("//label[@class='gap']/input/@name") == [STRENGTH, "assume:generators:xdss_pu:"]
    assert "for 30 rows: 0, 1, 2 and 27 more" in words(page)

    page = parsed(post(pages, "/studies/new", **fields(page) | {STRENGTH: "much", "estimates": "on"}), 422)
    assert "must be a number, not 'much'" in words(page.xpath("//*[@role='alert']")[0])
    assert (fields(page)[STRENGTH], "estimates" in fields(page)) == ("much", True)

    answer = post(pages, "/studies/new", **fields(page) | {STRENGTH: "2 GVA"})
    assert answer.status_code == 303
    study_id = answer.headers["location"].partition("?")[0].rpartition("/")[2]
    finished(team.engineer, study_id)
    assert "rest on assumed values of feeders.sk_max_mva" in words(parsed(pages.get(answer.headers["location"])))
    (feeder,) = team.engineer.get(f"/v1/studies/{study_id}/input").json()["network"]["feeders"]
    assert feeder["sk_max_mva"] == 2000


@pytest.mark.parametrize("kept", ["[1]", '{"a": "*"}', "{"])
def test_a_damaged_kept_upload_is_refused(kept, pages):
    assert "choose the file again" in words(parsed(post(pages, "/studies/new", kept=kept), 422))
