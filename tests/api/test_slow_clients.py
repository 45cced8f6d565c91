"""Uploads that stall or take long to check hold up nobody else."""

import socket
import time
from contextlib import ExitStack

import httpx
import pytest

from faultworks_api import checking
from tests.api.support import application, substation, token_of
from tests.support.service import serving


@pytest.mark.slow
def test_stalled_uploads_leave_the_api_answering_and_are_dropped(tmp_path):
    settings = {"FAULTWORKS_API_PROCESSES": "1", "FAULTWORKS_STALL_SECONDS": "8"}
    with serving(tmp_path, **settings) as client, ExitStack() as stack:
        head = f"POST /v1/studies HTTP/1.1\r\nHost: api\r\nAuthorization: Bearer {token_of(client)}\r\n"
        beginnings = [f"{head}Content-Length: 100000\r\n\r\n{{"] * 40 + [head] * 4
        stalled = [
            stack.enter_context(socket.create_connection(("127.0.0.1", client.base_url.port))) for _ in beginnings
        ]
        for connection, beginning in zip(stalled, beginnings, strict=True):
            connection.sendall(beginning.encode())
        assert client.get("/healthz", timeout=30).is_success
        assert client.post("/v1/studies", json=substation()).status_code == 202
        for connection in stalled:  # None has been answered or dropped yet.
            with pytest.raises(BlockingIOError):
                connection.recv(1, socket.MSG_DONTWAIT)
        for connection in stalled:
            connection.settimeout(30)
        assert [connection.recv(12) for connection in stalled] == [b"HTTP/1.1 408"] * 40 + [b""] * 4
        time.sleep(6)  # By now the API is closing them all, and they still say nothing.
        with httpx.Client(base_url=client.base_url, trust_env=False) as newcomer:
            assert newcomer.get("/healthz", timeout=30).is_success


def test_a_large_upload_is_checked_in_another_process_with_the_same_answers(store, monkeypatch):
    api, wrong = application(store.url), substation() | {"sweep": {"faults": ["5ph"]}}
    here = [api.post("/v1/studies", json=document).json() for document in (substation(), wrong)]
    monkeypatch.setattr(checking, "_LARGE_JSON_BYTES", 1)
    monkeypatch.setattr(checking, "parse_study", None)
    assert api.post("/v1/studies", json=substation()).json()["input_hash"] == here[0]["input_hash"]
    assert api.post("/v1/studies", json=wrong).json() == here[1]
    assert here[1]["error"]["problems"]
