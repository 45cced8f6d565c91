"""pandapower's loads and shunts, and the tables that a study has no place for."""

import numpy as np

from faultworks.formats.foreign.frames import Frame, nonzero
from faultworks.formats.foreign.pandapower.net import Net, in_service
from faultworks.formats.foreign.pandapower.sources import powers

_UNRATED = "Feeds no fault current here, as in pandapower; if the real unit does, enter it as an sgen with k"
_VOLTAGE_DEPENDENCE = [f"const_{kind}{part}_percent" for kind in "zi" for part in ("", "_p", "_q")]
_ADVICE = {"tcsc": "enter its present reactance as an impedance"}


def convert(net: Net) -> None:
    loads = net["load"]
    dependent = np.any([nonzero(loads.numbers(column)) for column in _VOLTAGE_DEPENDENCE], axis=0)
    loads.assume(dependent, "The load flow takes the whole load as constant power")
    net.add("loads", loads, {}, **powers(loads))
    net.add("loads", net["storage"], {}, prefix="storage ", **powers(net["storage"]))
    _unbalanced(net, net["asymmetric_load"], 1)
    _unbalanced(net, net["asymmetric_sgen"], -1)
    for table in ("storage", "asymmetric_sgen"):
        net[table].lose_source(in_service(net[table]), _UNRATED)
    _shunts(net, net["shunt"])
    net["svc"].ignore(True, "Left out: IEC 60909 neglects shunt compensation, and the load flow has no such control")
    for table in net.unread():
        _unplaced(net[table])


def _unbalanced(net: Net, rows: Frame, sign: float) -> None:
    rows.assume(True, "The load flow spreads the powers evenly over the phases")
    scale = sign * rows.numbers("scaling", 1)
    p_mw = scale * sum(rows.numbers(f"p_{phase}_mw", 0) for phase in "abc")
    q_mvar = scale * sum(rows.numbers(f"q_{phase}_mvar", 0) for phase in "abc")
    net.add("loads", rows, {}, prefix=f"{rows.name} ", bus=rows.texts("bus"), p_mw=p_mw, q_mvar=q_mvar)


def _shunts(net: Net, rows: Frame) -> None:
    un_kv = net.un_kv(rows)
    scale = rows.numbers("step", 1) * (un_kv / rows.numbers("vn_kv", un_kv)) ** 2
    rows.ignore(rows.flags("step_dependency_table", False), "The step characteristic is left out: all steps are equal")
    p_mw, q_mvar = rows.numbers("p_mw") * scale, rows.numbers("q_mvar") * scale
    net.add("shunts", rows, {}, bus=rows.texts("bus"), p_mw=p_mw, q_mvar=q_mvar)


def _unplaced(rows: Frame) -> None:
    """Whatever is in service at an a.c. bus may change its currents."""
    connected = rows.given("bus") | rows.given("from_bus") | rows.given("hv_bus")
    live = connected & (rows.name != "measurement")
    live[live] = in_service(rows.where(live))
    advice = _ADVICE.get(rows.name, "replace it with other elements")
    rows.refuse(live, None, f"may change fault currents and has no model here; set in_service to false, or {advice}")
    rows.ignore(~live, "Left out, having no effect on fault currents")
