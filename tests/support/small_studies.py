"""The parts of small studies of one or two devices."""

from math import sqrt

import faultworks
from faultworks.model import build_study
from tests.support.cases import row
from tests.support.networks import buses

ROOT3 = sqrt(3)
CABLE = {"id": "K", "from_bus": "A", "to_bus": "B", "length_km": 0.01, "r_ohm_per_km": 0.5, "x_ohm_per_km": 0.1}
CABLE |= {"r0_ohm_per_km": 2, "x0_ohm_per_km": 0.3, "end_temperature_c": 80}
ON_CABLE = {"bus": "A", "element_table": "lines", "element": "K"}
FUSE = {"id": "F", "kind": "fuse", "breaking_ka": 100, "curve": "gG"} | ON_CABLE
TRANSFORMER = {"id": "T", "hv_bus": "H", "lv_bus": "A", "ur_hv_kv": 10, "ur_lv_kv": 0.42, "sr_mva": 0.63}
TRANSFORMER |= {"uk_percent": 4.5, "urr_percent": 1, "vector_group": "Dyn5", "x0_x1": 1}


def grid(ikss_ka, bus="A"):
    return {"id": "Q", "bus": bus, "ikss_max_ka": ikss_ka, "ikss_min_ka": 0.8 * ikss_ka, "rx_max": 0.1, "x0_x1": 1.5}


def study(devices, parts=None, **network):
    network = {"buses": buses(A=0.4, B=0.4), "lines": [CABLE]} | network
    return build_study({"format": "faultworks-study/1", "network": network, "devices": devices} | (parts or {}))


def check(own, device, name):
    return row(faultworks.run_study(own), "device_checks", device=device, check=name)


def outcome(found):
    return found["verdict"], found["depends_on"]
