"""A Redis of the operator's: password, TLS, and the warnings at the start."""

from contextlib import contextmanager
from urllib.parse import quote

import pytest
import redis

from faultworks_jobs.errors import StoreUnavailableError
from faultworks_jobs.server.broker import celery_app
from faultworks_jobs.server.checks import risks
from faultworks_jobs.server.connection import connect
from faultworks_jobs.settings import Settings
from tests.api.support import calculated, substation
from tests.support import tls
from tests.support.operating import command, log_lines, needs_system_redis, server_with, started
from tests.support.service import FAULTWORKS, serving, wait_until

PASSWORD = "p@ss/wörd:#?%41"
SAFE = ("--appendonly", "yes")


@contextmanager
def secured(server, folder):
    """A function that gives the server's URL."""
    with server(folder) as (port, plain_url):
        redis.Redis.from_url(plain_url).config_set("requirepass", PASSWORD)

        def url(password=PASSWORD, authority=folder):
            trust = f"?ssl_ca_certs={quote(str(authority / 'ca.pem'))}" if authority else ""
            return f"rediss://:{quote(password, safe='')}@127.0.0.1:{port}/0{trust}"

        yield url


@pytest.mark.parametrize("server", [tls.terminated, pytest.param(tls.native, marks=needs_system_redis)])
@pytest.mark.slow
def test_the_service_runs_over_tls_with_a_password(server, tmp_path):
    with secured(server, tls.certify(tmp_path / "redis")) as url:
        with serving(tmp_path / "data", FAULTWORKS_REDIS_URL=url()) as root:
            study_id = calculated(root, substation(20))
            rows = root.get(f"/v1/studies/{study_id}/results/faults?bus=A").json()["rows"]
        assert rows[0]["ikss_ka"] == pytest.approx(20)
        assert "Backed up 1 study" in command("backup", "-", FAULTWORKS_REDIS_URL=url()).said


def assert_refused(url, by_us, by_celery):
    """Celery makes its own connections, so it is asked too."""
    with pytest.raises(StoreUnavailableError, match=by_us):
        connect(Settings(url)).ping()
    with celery_app(Settings(url)).connection_for_write() as broker, pytest.raises(Exception, match=by_celery):
        broker.ensure_connection(max_retries=0)


def test_a_wrong_password_and_an_unknown_authority_are_refused(tmp_path):
    with secured(tls.terminated, tls.certify(tmp_path / "redis")) as url:
        assert_refused(url(password="wrong"), "refused the user name or password", "password")
        for authority in (None, tls.certify(tmp_path / "other")):
            assert_refused(url(authority=authority), "certificate is not trusted", "CERTIFICATE_VERIFY_FAILED")
        said = command("backup", "-", expect=2, FAULTWORKS_REDIS_URL=url(authority=tmp_path / "missing")).said
        assert "certificate file" in said


def test_a_certificate_for_another_host_is_refused(tmp_path):
    with secured(tls.terminated, tls.certify(tmp_path / "redis", "127.0.0.2")) as url:
        assert_refused(url(), "for another host", "mismatch")


@pytest.mark.parametrize("hidden", [(), ("--rename-command", "CONFIG", "")], ids=["with CONFIG", "without"])
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (SAFE, []),
        ((*SAFE, "--maxmemory-policy", "allkeys-lru"), ["may evict"]),
        ((*SAFE, "--maxmemory-policy", "volatile-ttl"), ["may evict"]),
        (("--save", ""), ["no append-only file"]),
        (("--save", "60 1"), ["no append-only file"]),
        ((*SAFE, "--rename-command", "INFO", ""), ["not tell whether it evicts", "not tell whether it persists"]),
    ],
)
def test_risks(options, expected, hidden, tmp_path):
    with server_with(tmp_path, *options, *hidden) as url:
        found = risks(connect(Settings(url)))
    assert len(found) == len(expected)
    assert all(words in risk for words, risk in zip(expected, found, strict=True))


@pytest.mark.parametrize("role", ["api --port 0", "worker --workers 1", "serve --port 0 --workers 1 --data"])
@pytest.mark.slow
def test_each_command_warns_as_it_starts(role, tmp_path):
    log, words = tmp_path / "log", [*FAULTWORKS, *role.split(), *[str(tmp_path / "data")] * ("--data" in role)]
    with (
        server_with(tmp_path / "redis", "--maxmemory-policy", "allkeys-lru", "--rename-command", "CONFIG", "") as url,
        started(words, log, {"FAULTWORKS_REDIS_URL": url}),
    ):
        wait_until(lambda: len(log_lines(log)) >= 2)
    evicts, forgets = log_lines(log)[:2]
    assert (evicts["level"], forgets["level"]) == ("warning", "warning")
    assert "allkeys-lru" in evicts["message"]
    assert "appendonly" in forgets["message"]


def test_an_absent_redis_is_reported_as_not_checked(tmp_path):
    log = tmp_path / "log"
    with started([*FAULTWORKS, "api", "--port", "0"], log, {"FAULTWORKS_REDIS_URL": f"unix://{tmp_path}/none"}):
        assert "were not checked" in wait_until(lambda: log_lines(log))[0]["message"]
