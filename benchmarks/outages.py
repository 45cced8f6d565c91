"""Every line and transformer out in turn, through the service: against one sweep of pandapower, and by workers."""

import time
from typing import Any

import numpy as np

from benchmarks.harness import Bench
from benchmarks.running_service import round_trip_s, running_service, seconds_until, submit, succeeded
from faultworks import run_study
from faultworks.model import build_study
from faultworks.model.topics.sweep import CASES, FAULTS

_BRANCHES = {"outages": ["lines", "transformers"]}
_CHECKED_STATES = 20


def measure(bench: Bench) -> None:
    short = bench.document(sweep={"quantities": ["ikss"]}, contingencies=_BRANCHES)
    long = short | {"sweep": {"quantities": ["ikss"], "faults": list(FAULTS), "cases": list(CASES)}}
    peer_s, long_s = bench.pandapower.seconds, {}
    for workers in (2, 1):
        with running_service(workers) as service, service.client() as client:
            # The workers compile their kernels, or load them, once in their life.
            warm_up = long | {"contingencies": {"outages": ["transformers"]}}
            round_trip_s(client, warm_up)
            if workers == 2:
                start = time.perf_counter()
                study_id = submit(client, short)
                seconds_until(lambda: succeeded(client, study_id))  # noqa: B023
                short_s = time.perf_counter() - start
                envelope = service.studies.table(study_id, "envelope").to_pydict()
            long_s[workers] = round_trip_s(client, long)

    bench.report("Outages", envelope["states"][0] - 1)
    bench.report("All outages x all buses, three-phase, from POST to succeeded on two workers", short_s, "s")
    bench.report("The same over pandapower's single sweep", short_s / peer_s, target="<= 0.5")
    bench.report("Lowest currents against full solutions, largest relative gap", _gap(short, envelope), target="< 1e-8")
    bench.report("Four fault types and both cases on one worker", long_s[1], "s")
    bench.report("The same on two workers", long_s[2], "s")
    bench.report("Two workers against one", long_s[1] / long_s[2], "x", ">= 1.6")


def _gap(document: dict[str, Any], envelope: dict[str, list[Any]]) -> float:
    """Over a sample of the states that the envelope names, each solved anew as a study of its own."""
    lowest, named = np.array(envelope["ikss_low_ka"], float), np.array(envelope["low_state"], object)
    outages, gaps = sorted(set(named) - {"base", None}), []
    for state in outages[:: max(1, len(outages) // _CHECKED_STATES)]:
        table, name = state.removeprefix("out:").split("/", 1)
        rows = [row | {"in_service": False} if row["id"] == name else row for row in document["network"][table]]
        study = build_study(document | {"network": document["network"] | {table: rows}, "contingencies": None})
        exact = run_study(study).tables["faults"]["ikss_ka"].to_numpy()
        gaps.append(np.abs(lowest[named == state] / exact[named == state] - 1).max())
    return float(np.max(gaps))
