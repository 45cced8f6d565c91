"""The proxy's, Prometheus's and Kubernetes's files, each before its own checker."""

import getpass
import json
import os
import re
import shutil
import ssl
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from tests.api.support import application, calculated, substation
from tests.api.web.support import csrf
from tests.support import tls
from tests.support.operating import started
from tests.support.service import free_port, serving, wait_until

DEPLOY = Path(__file__).parents[2] / "deploy"
MANIFESTS = sorted((DEPLOY / "kubernetes").glob("*.yaml"))


def needs(program):
    in_ci = os.environ.get("CI", "").lower() == "true"
    return pytest.mark.skipif(not (in_ci or shutil.which(program)), reason=f"{program} is not installed")


def test_alerts_and_scaling_use_only_metrics_that_the_api_reports(server, studies, tmp_path):
    api = application(server.url, OBJECT_STORE=tmp_path / "objects")
    studies.redis.config_set("maxmemory", 10**9)
    reported = set(re.findall(r"(?m)^faultworks_\w+", api.get("/metrics").text))
    texts = (path.read_text() for path in (DEPLOY / "prometheus" / "alerts.yml", *MANIFESTS))
    used = {name for text in texts for name in re.findall(r"faultworks_\w+", text)}
    assert len(used) > 10 and used <= reported


@pytest.mark.slow
def test_the_manifests_follow_the_schemas_of_kubernetes(tmp_path):
    def validated(*paths):
        return subprocess.run([sys.executable, "-m", "kubernetes_validate", "--strict", *paths], capture_output=True)

    (misspelt := tmp_path / "api.yaml").write_text(MANIFESTS[0].read_text().replace("replicas", "replikas"))
    assert validated(misspelt).returncode != 0
    checked = validated(*MANIFESTS)
    assert (checked.returncode, checked.stdout.count(b"passed for resource")) == (0, 4), checked.stdout


@needs("promtool")
def test_the_alerts_fire_when_they_should():
    subprocess.run(["promtool", "check", "rules", DEPLOY / "prometheus" / "alerts.yml"], check=True)
    subprocess.run(["promtool", "test", "rules", Path(__file__).with_name("alerts_test.yml")], check=True)


@needs("nginx")
@pytest.mark.slow
def test_a_study_goes_through_the_proxy(tmp_path):
    port, keys = free_port(), tls.certify(tmp_path / "tls")
    with serving(tmp_path / "data") as direct:
        site = (DEPLOY / "nginx.conf").read_text().replace("listen 443", f"listen 127.0.0.1:{port}")
        site = site.replace(":8000", f":{direct.base_url.port}")
        site = re.sub(r"/etc/faultworks/tls/\w+", str(keys / "server"), site)
        folders = "".join(
            f"{kind}_temp_path {tmp_path};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        main = f"user {getpass.getuser()}; daemon off; master_process off; pid {tmp_path}/pid; events {{}}"
        (tmp_path / "nginx.conf").write_text(f"{main} http {{ access_log off; {folders}\n{site} }}")
        nginx = ["nginx", "-e", "stderr", "-c", str(tmp_path / "nginx.conf")]
        subprocess.run([*nginx, "-t"], check=True)
        trust = ssl.create_default_context(cafile=keys / "ca.pem")
        options = {"base_url": f"https://127.0.0.1:{port}", "headers": direct.headers, "timeout": 60}
        with started(nginx, tmp_path / "log", {}), httpx.Client(verify=trust, trust_env=False, **options) as client:
            wait_until(lambda: client.get("/readyz").is_success)
            study_id = calculated(client, substation(20))
            rows = client.get(f"/v1/studies/{study_id}/results/faults").json()["rows"]
            assert rows[0]["ikss_ka"] == pytest.approx(20)
            # Above nginx's own default limit of a megabyte.
            padded = json.dumps(substation(20)) + " " * 2_000_000
            assert client.post("/v1/studies", content=padded).status_code == 202

            token = client.headers.pop("Authorization").split()[1]
            assert "Secure" in client.get("/sign-in").headers["Set-Cookie"]
            form = {"csrf_token": csrf(client), "token": token}
            page = client.post("/sign-in", data=form, headers={"Origin": options["base_url"]}, follow_redirects=True)
            assert (page.url.scheme, page.url.port) == ("https", port) and study_id in page.text
