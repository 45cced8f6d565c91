"""What the tests of the HTTP service share."""

import copy
import json
import threading
import uuid
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

from faultworks_api.app import create_app
from faultworks_jobs.settings import Settings
from tests.support.service import finished

ADMIN_TOKEN = "an-admin-token-for-these-tests-alone"
NIGHT = "2999-01-01T00:00:00Z"  # As not_before, it keeps a study queued.


def substation(ikss_ka=20, **ratings_ka):
    """A feeder on bus A, so that I''k there is `ikss_ka`, and a fuse on A with each breaking capacity named."""
    ratings = ratings_ka or {"F1": 25, "F2": 16, "F3": None}
    return copy.deepcopy(
        {
            "format": "faultworks-study/1",
            "name": "Substation",
            "network": {
                "buses": [{"id": "A", "un_kv": 10, "asset_id": "BUS-A"}, {"id": "=B1", "un_kv": 10}],
                "feeders": [{"id": "Q", "bus": "A", "ikss_max_ka": ikss_ka, "x0_x1": 2}],
                "reactors": [{"id": "X", "from_bus": "A", "to_bus": "=B1", "r_ohm": 0.1, "x_ohm": 1}],
            },
            "devices": [
                {"id": name, "asset_id": f"A-{name[1:]}", "kind": "fuse", "bus": "A", "breaking_ka": rating}
                for name, rating in ratings.items()
            ],
        }
    )


def calculated(client, document, **query):
    """The id of the study, once it has succeeded."""
    answer = client.post("/v1/studies", json=document, params=query)
    assert answer.status_code == 202, answer.text
    status = finished(client, answer.json()["id"])
    assert status["state"] == "succeeded", status
    return status["id"]


def refusal(answer):
    return answer.status_code, answer.json()["error"]["code"]


@dataclass
class Team:
    """A project, and a client for each of its roles."""

    name: str
    viewer: httpx.Client
    engineer: httpx.Client
    admin: httpx.Client


def holding(client, token):
    """A client of the same service with another token, or none. It shares the first one's connections."""
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return httpx.Client(base_url=client.base_url, headers=headers, transport=client._transport, timeout=60)


def token_of(client):
    return client.headers["Authorization"].removeprefix("Bearer ")


def new_team(root):
    name = f"p{uuid.uuid4().hex[:10]}"
    tokens = [root.post("/v1/tokens", json={"project": name, "role": role}) for role in ("viewer", "engineer", "admin")]
    return Team(name, *(holding(root, token.json()["token"]) for token in tokens))


def application(redis_url, **settings):
    """The admin's client of an API in this process, for settings of its own. No worker belongs to it."""
    environment = {
        f"FAULTWORKS_{name}": str(value) for name, value in ({"ADMIN_TOKEN": ADMIN_TOKEN} | settings).items()
    }
    transport = httpx.WSGITransport(create_app(Settings(redis_url, environment)), raise_app_exceptions=False)
    return holding(httpx.Client(base_url="http://api", transport=transport), ADMIN_TOKEN)


@dataclass
class Call:
    path: str
    headers: dict
    body: bytes

    def json(self):
        return json.loads(self.body)


@contextmanager
def receiving():
    """A server on loopback that notes its `calls`, and gives each path its `answers` in turn, then 204.

    An answer is a status, a status with headers, or an event to wait for while the answer trickles.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            server.calls.append(Call(self.path, dict(self.headers), body))
            planned = server.answers.get(self.path)
            answer = planned.pop(0) if planned else 204
            if isinstance(answer, threading.Event):
                return self.trickle(answer)
            status, headers = answer if isinstance(answer, tuple) else (answer, {})
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.send_header("Location", f"{server.url}/hooks/redirected")
            return self.end_headers()

        def trickle(self, end):
            with suppress(OSError):
                self.wfile.write(b"HTTP/1.1 204 No Content\r\nSlow: ")
                while not end.wait(0.1):
                    self.wfile.write(b".")
                self.wfile.write(b"\r\n\r\n")

        do_GET = do_POST

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.calls, server.answers, server.url = [], {}, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()
