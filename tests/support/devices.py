"""The two halves of the checks of devices, apart: verdicts on currents that a test states, and every current tried."""

import numpy as np

from faultworks.duty.currents.candidates import CURRENTS, Candidates, Found
from faultworks.duty.examination import Duties, Examination, Tally
from faultworks.duty.loads.sites import LOCATIONS, location_names
from faultworks.duty.ranges.steps import Step
from faultworks.model import build_study
from faultworks.model.topics.devices import parting_time_s
from faultworks.model.topics.sweep import FAULTS
from faultworks.study import gather, plan, run_unit

_CANDIDATE = {"device": 0, "state": "base", "fault": "3ph", "case": "max", "location": "bus", "step": Step.CERTAIN}


def current(ikss_ka, **more):
    """A candidate far from generators, whose peak is twice its r.m.s. value unless told otherwise."""
    usual = {"ikss_ka": ikss_ka, "ip_ka": 2 * ikss_ka, "ib_ka": ikss_ka, "idc_ka": 0, "ith_ka": ikss_ka}
    return _CANDIDATE | usual | more


def least(ikss_ka, **more):
    return current(ikss_ka, case="min", fault="1ph", ib_ka=np.inf) | more


def judged(document, candidates):
    """A current that is certain also holds at the good end of the parting time."""
    study = build_study({"format": "faultworks-study/1"} | document)
    tally = Tally.empty(Duties(study, "base"))
    early = [own | {"step": Step.EARLY_PARTING} for own in candidates if own["step"] == Step.CERTAIN]
    for own in (*candidates, *early):
        device, no = np.array([own["device"]]), np.zeros(1, bool)
        others, at_fault = 0.0 if own["case"] == "max" else np.inf, np.array(FAULTS)[:, None] == own["fault"]
        values = [np.where(at_fault, own[name], others) for name in CURRENTS]
        location = np.array([LOCATIONS.index(own["location"])])
        found = Candidates(device, location, parting_time_s(study)[device], *values, no, no)
        found = Found(np.array([own["step"]]), study, own["case"], device, found, None)
        tally.add(found, np.zeros(1, int), np.array([own["state"]], object), slow_decay=True)
    inputs = {"_device_duties": tally.governing.table(), "_failing_devices": tally.failures()}
    return gather(run_unit(study, unit, inputs) for unit in plan(study) if unit.kind == "devices")


def tried(study, case):
    """The certain currents of each trial and fault type in the base network. `device_checks` shows only the worst."""
    duties = Duties(study, "base")
    for part in Examination(duties, duties.study).steps(Tally.empty(duties), "base"):
        for found in (found for found in part.found if found.case == case):
            own, locations = found.candidates, location_names(study, found.candidates.location).to_pylist()
            for trial in np.flatnonzero(found.step == Step.CERTAIN):
                for row, fault in enumerate(part.side.faults):
                    place = {"device": own.device[trial], "location": locations[trial], "fault": fault}
                    place["unearthed"] = own.unearthed[trial]
                    yield place | {name: getattr(own, name)[row, trial] for name in CURRENTS}


def checks_of(device, *candidates, un_kv=20, frequency_hz=50):
    """The rows of one device at a lone bus, by check."""
    network = {"frequency_hz": frequency_hz, "buses": [{"id": "A", "un_kv": un_kv}]}
    results = judged({"network": network, "devices": [{"id": "D", "bus": "A"} | device]}, list(candidates))
    return {row["check"]: row for row in results.tables["device_checks"].to_pylist()}


def figures(row):
    return row["duty"], row["rating"], row["verdict"]


def two_phase_earth(z0_z1):
    """The greater phase current of a two-phase earth fault over that of a three-phase one, where Z2 = Z1."""
    return max(np.sqrt(3) * abs((z0_z1 - a) / (1 + 2 * z0_z1)) for a in np.exp([2j * np.pi / 3, -2j * np.pi / 3]))
