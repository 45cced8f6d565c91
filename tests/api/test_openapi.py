import json
import re
import subprocess
import sys

import jsonschema
import pytest

from faultworks.model import declaration
from tests.api.findings.support import breaking, studied
from tests.api.support import application, new_team, substation, token_of
from tests.support import cases
from tests.support.service import wait_until


@pytest.fixture(scope="module")
def api():
    return application("unix:///never-connected")


@pytest.fixture(scope="module")
def spec(api):
    return api.get("/openapi.json").json()


def test_the_study_schema_accepts_the_reference_cases_and_no_stray_field(spec):
    validator = jsonschema.Draft202012Validator(
        {"$ref": "#/components/schemas/Study", "components": spec["components"]}
    )
    for name in cases.names("ac-*", "busbars-*", "dc-*", "devices-*"):
        validator.validate(cases.document(name))
    for spoilt in ({"un_kv": 0}, {"un_kv": "10"}, {"colour": "red"}):
        document = substation()
        document["network"]["buses"][0] |= spoilt
        assert not validator.is_valid(document), spoilt


def test_the_page_shows_every_route_and_field_and_loads_nothing(api, spec):
    page = api.get("/docs")
    assert [path for path in spec["paths"] if f"{path}</code>" not in page.text] == []
    declared = {name for table in declaration.tables().values() for name in table.fields}
    assert [name for name in declared if f"<code>{name}</code>" not in page.text] == []
    targets = set(re.findall(r'(?:href|src)="([^"]*)"', page.text))
    assert targets - {f"#{anchor}" for anchor in re.findall(r'id="([^"]*)"', page.text)} == {"data:,", "openapi.json"}
    assert page.headers["Content-Security-Policy"].startswith("default-src 'none'")


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_answer_off_the_schema(root, receiver, tmp_path):
    """Most requests name real things, so that they get past the 404s. Deleting comes last."""
    team = new_team(root)
    webhook = team.admin.post("/v1/webhooks", json={"url": f"{receiver.url}/hooks/schemathesis"}).json()["id"]
    study = studied(team, substation(), team.name)
    (delivery,) = wait_until(lambda: team.admin.get(f"/v1/webhooks/{webhook}/deliveries").json()["deliveries"])
    schedule = team.engineer.post("/v1/schedules", json={"network": team.name, "cron": "0 2 1 1 *"}).json()["id"]
    real = {
        "schedule_id": schedule,
        "study_id": study,
        "table": "device_checks",
        "before": study,
        "name": team.name,
        "path.version": 1,
        "token_id": team.admin.get("/v1/tokens").json()["tokens"][0]["id"],
        "webhook_id": webhook,
        "delivery_id": delivery["id"],
        "path.finding_id": breaking(team)["A-2"]["finding_id"],
        "query.project": team.name,
    }
    settings = "\n".join(f"{json.dumps(name)} = {json.dumps(value)}" for name, value in real.items())
    (tmp_path / "schemathesis.toml").write_text(f"[parameters]\n{settings}\n")
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", f"{root.base_url}/openapi.json"),
        *("--header", f"Authorization: Bearer {token_of(root)}", "--seed", "1", "--max-examples", "12"),
        *("--phases", "fuzzing", "--mode", "all", "--suppress-health-check", "all", "--no-shrink"),
        *(
            "--checks",
            "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance",
        ),
    ]
    for methods in ("--exclude-method", "--include-method"):
        run = subprocess.run([*command, methods, "DELETE"], cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout + run.stderr
