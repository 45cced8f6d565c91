"""Units that wait, crash or fail as the study's name tells them to. See `tests.support.drills`."""

import json
import os
import signal
import time
from pathlib import Path

import numpy as np
import pyarrow as pa

from faultworks.errors import CalculationError
from faultworks.study.units import CHECKS, Kind, Results, Unit


def _plan(study):
    if not study.name.startswith("drill "):
        return []
    orders = json.loads(study.name.removeprefix("drill "))
    units = [Unit("drill", orders | {"unit": n}, cost=orders.get("sleep", 0.01)) for n in range(orders["units"])]
    return [*units, Unit("drill", stage=CHECKS, needs=("drill",))]


def _run(study, unit, inputs):
    if unit.stage == CHECKS:
        return Results({"drill_seen": inputs["drill"].select(["unit"])})
    orders = unit.parameters
    if "gate" in orders:
        (Path(orders["gate"]) / f"{orders['unit']}-{os.getpid()}-{time.time_ns()}").touch()
        while not (Path(orders["gate"]) / "open").exists():
            time.sleep(0.02)
    time.sleep(orders.get("sleep", 0))
    match orders.get("then"):
        case "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        case "exhaust":
            np.empty(2**60, np.uint8)
        case "grow":
            held = np.ones(10**9, np.uint8)
            time.sleep(60)
            del held
        case "break":
            raise KeyError("secret")
        case "refuse":
            raise CalculationError("The drill has no solution")
    row = {"unit": orders["unit"], "worker": os.getppid(), "threads": os.environ.get("OPENBLAS_NUM_THREADS")}
    ballast = {"_ballast": pa.table({"noise": [os.urandom(orders["ballast"])]})} if "ballast" in orders else {}
    return Results({"drill": pa.Table.from_pylist([row]), **ballast})


KIND = Kind(_plan, _run)
