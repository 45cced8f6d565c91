"""Studies of any size, and what tests of the object store share."""

import io
import random
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import pyarrow.parquet

from tests.support.networks import feeder, line
from tests.support.operating import started
from tests.support.service import free_port, wait_until

# Given outright, so that no S3 client goes looking for a login.
S3_LOGIN = {"AWS_ACCESS_KEY_ID": "testing", "AWS_SECRET_ACCESS_KEY": "testing", "AWS_REGION": "us-east-1"}


def grid(buses, scenarios=0, breakers=0, seed=0):
    """A meshed 110 kV network with one feeder. Each scenario gives another line another length."""
    rng = random.Random(seed)
    ends = [(n, rng.randrange(max(n - 20, 0), n)) for n in [*range(1, buses), *range(2, buses, 3)]]
    lines = [line(f"L{n}", f"B{a}", f"B{b}", rng.uniform(1, 30)) for n, (a, b) in enumerate(ends)]
    rated = {"kind": "hv_breaker", "ur_kv": 123, "breaking_ka": 9, "making_ka": 25}
    return {
        "format": "faultworks-study/1",
        "name": f"Grid {seed}",
        "network": {
            "buses": [{"id": f"B{n}", "un_kv": 110} for n in range(buses)],
            "feeders": [feeder("Q", "B0")],
            "lines": lines,
        },
        "devices": [{"id": f"Q{n}", "bus": lines[n]["from_bus"], **rated} for n in range(breakers)],
        "scenarios": [
            {"id": f"s{n}", "changes": [{"table": "lines", "id": f"L{n % len(lines)}", "set": {"length_km": 31 + n}}]}
            for n in range(scenarios)
        ],
    }


def downloaded(client, study_id, table, **query):
    answer = client.get(f"/v1/studies/{study_id}/results/{table}", params={"format": "parquet", **query})
    return pyarrow.parquet.read_table(io.BytesIO(answer.raise_for_status().content))


def named_objects(client):
    """STUDY/NAME of each object that Redis names."""
    return {
        f"{key.decode().split(':')[3]}/{entry.decode().split()[0]}"
        for key in client.scan_iter("fw:1:study:*:objects")
        for entry in client.hvals(key)
    }


def _of_studies(paths):
    return {"/".join(path.split("/")[-2:]) for path in paths if not path.endswith("/installation")}


def in_folder(folder):
    """STUDY/NAME of each object that is there, found with no code of the store's."""
    return _of_studies(path.as_posix() for path in Path(folder).rglob("*") if path.is_file())


def bytes_in(folder):
    return sum(path.stat().st_size for path in Path(folder).rglob("*") if path.is_file())


def disk_of(monkeypatch, folder, size):
    """The folder seems to have a disk of this many bytes to itself."""
    monkeypatch.setattr("faultworks_jobs.objects.folder.Folder.room", lambda _: size - bytes_in(folder))


@contextmanager
def s3_server(log):
    """moto's server on loopback with an empty bucket: its address, and a function like `in_folder` for it."""
    import boto3

    port = free_port()
    endpoint = f"http://127.0.0.1:{port}"
    with started([sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)], log, S3_LOGIN):
        wait_until(lambda: httpx.get(endpoint, trust_env=False, timeout=60))
        login = {"aws_access_key_id": "testing", "aws_secret_access_key": "testing", "region_name": "us-east-1"}
        bucket = boto3.resource("s3", endpoint_url=endpoint, **login).create_bucket(Bucket="results")
        yield f"s3://results/night?endpoint={endpoint}", lambda: _of_studies(o.key for o in bucket.objects.all())
