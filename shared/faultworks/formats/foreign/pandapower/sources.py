"""pandapower's external grids, generators, motors and wards."""

from typing import Any

import numpy as np

from faultworks.formats.foreign.frames import Frame, nonzero, power_limit, text_where
from faultworks.formats.foreign.pandapower.net import Net, in_service

_SGEN_TYPES = (None, "nan", "None", "current_source", "async", "async_doubly_fed")


def convert(net: Net) -> None:
    _external_grids(net, net["ext_grid"])
    _generators(net, net["gen"])
    _static_generators(net, net["sgen"])
    _motors(net, net["motor"])
    for table in ("ward", "xward"):
        _wards(net, net[table])
    _dc_lines(net, net["dcline"])
    for table in ("vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc", "ssc"):
        net[table].assume(in_service(net[table]), "It is a converter at its a.c. bus, with no power in the load flow")
        net.add("converters", net[table], {}, prefix=f"{table} ", bus=net[table].texts("bus"))


def powers(rows: Frame, sign: float = 1) -> dict[str, Any]:
    scale = sign * rows.numbers("scaling", 1)
    return {"bus": rows.texts("bus"), "p_mw": rows.numbers("p_mw") * scale, "q_mvar": rows.numbers("q_mvar") * scale}


def _limits(rows: Frame) -> dict[str, Any]:
    """Hints at a rating, where there is none."""
    unrated = rows.where(~rows.given("sn_mva"))
    limits = {
        "p_max_mw": power_limit(unrated.numbers("max_p_mw"), unrated.numbers("min_p_mw")),
        "q_max_mvar": power_limit(unrated.numbers("max_q_mvar"), unrated.numbers("min_q_mvar")),
    }
    return {field: np.append(values, np.nan)[unrated.find(rows.ids)] for field, values in limits.items()}


def _dc_lines(net: Net, rows: Frame) -> None:
    rows.assume(
        in_service(rows),
        "Each end is a converter that feeds faults, and exchanges no reactive power in the load flow. "
        "A line-commutated link feeds none: give its converters an isk_ir of 0",
    )
    sent_mw = rows.numbers("p_mw")
    received_mw = sent_mw * (1 - rows.numbers("loss_percent", 0) / 100) - rows.numbers("loss_mw", 0)
    for end, p_mw in (("from", -sent_mw), ("to", received_mw)):
        values = {"bus": rows.texts(f"{end}_bus"), "p_mw": p_mw, "p_max_mw": power_limit(rows.numbers("max_p_mw"))}
        net.add("converters", rows, {"bus": f"{end}_bus"}, prefix=f"{end} dcline ", **values)


def _external_grids(net: Net, rows: Frame) -> None:
    columns = {
        "sk_max_mva": "s_sc_max_mva",
        "ikss_max_ka": "s_sc_max_mva",
        "sk_min_mva": "s_sc_min_mva",
        "ikss_min_ka": "s_sc_min_mva",
        "rx_max": "rx_max",
        "rx_min": "rx_min",
        "x0_x1": "x0x_max",
        "r0_x0": "r0x0_max",
        "x0_x1_min": "x0x_min",
        "r0_x0_min": "r0x0_min",
        "u_pu": "vm_pu",
        "angle_deg": "va_degree",
    }
    net.add("feeders", rows, columns, bus=rows.texts("bus"), ikss_max_ka=None, ikss_min_ka=None)


def _generators(net: Net, rows: Frame) -> None:
    # Early 2.x releases have the resistance in per unit.
    old_r_ohm = rows.numbers("rdss_pu") * rows.numbers("vn_kv") ** 2 / rows.numbers("sn_mva")
    rows.ignore(rows.flags("slack", False), "The load flow does not take a generator's slack flag")
    transformers = rows.texts("power_station_trafo")
    left_out = (net["trafo"].find(transformers) >= 0) & ~net.conversion.has("transformers", transformers)
    columns = {"sr_mva": "sn_mva", "ur_kv": "vn_kv", "r_ohm": "rdss_ohm", "u_pu": "vm_pu"}
    net.add(
        "generators",
        rows,
        columns | {"unit_transformer": "power_station_trafo"} | {c: c for c in ("xdss_pu", "cos_phi", "pg_percent")},
        **powers(rows),
        **_limits(rows),
        r_ohm=rows.numbers("rdss_ohm", old_r_ohm),
        unit_transformer=text_where(~left_out, transformers),
    )


def _static_generators(net: Net, sgens: Frame) -> None:
    kind = sgens.texts("generator_type")
    unknown = ~sgens.among("generator_type", *_SGEN_TYPES)
    sgens.refuse(unknown, "generator_type", "must be current_source, async or async_doubly_fed")
    asynchronous, doubly_fed = kind == "async", kind == "async_doubly_fed"
    plain = ~(asynchronous | doubly_fed | unknown)
    called_motor = sgens.texts("type") == "motor"
    current_source = plain & sgens.flags("current_source", ~called_motor)
    motor = plain & ~current_source & called_motor

    rows = sgens.where(current_source)
    columns = {"sr_mva": "sn_mva", "isk_ir": "k"}
    rows.ignore(rows.given("current_angle_degree"), "current_angle_degree is left out: IEC 60909 adds magnitudes")
    rows.assume(
        np.array([record.get("current_source", True) is None for record in rows.records], bool) & in_service(rows),
        "current_source is empty. It feeds faults here, which is the safe side, though pandapower may leave it out",
    )
    net.add("converters", rows, columns, **powers(rows), **_limits(rows))

    for these, locked_rotor in ((asynchronous, "lrc_pu"), (motor, "k")):
        rows = sgens.where(these)
        columns = {"sr_mva": "sn_mva", "ilr_ir": locked_rotor, "rx": "rx"}
        net.add("asynchronous_generators", rows, columns, **powers(rows), ur_kv=net.un_kv(rows))
    sgens.assume(motor, "An sgen of type motor is an asynchronous machine with k as its locked-rotor ratio")

    rows = sgens.where(doubly_fed)
    columns = {"ip_max_ka": "max_ik_ka", "kappa": "kappa", "rx": "rx"}
    net.add("doubly_fed", rows, columns, **powers(rows), ur_kv=net.un_kv(rows))

    rows = sgens.where(plain & ~current_source & ~motor)
    rows.lose_source(in_service(rows), "With current_source false it feeds no fault current, and is a negative load")
    net.add("loads", rows, {}, prefix="sgen ", **powers(rows, -1))


def _motors(net: Net, rows: Frame) -> None:
    shaft_mw = rows.numbers("pn_mech_mw") * rows.numbers("loading_percent", 100) / 100 * rows.numbers("scaling", 1)
    p_mw = shaft_mw / (rows.numbers("efficiency_percent", 100) / 100)
    columns = {
        "pr_mw": "pn_mech_mw",
        "ur_kv": "vn_kv",
        "cos_phi": "cos_phi_n",
        "efficiency_percent": "efficiency_n_percent",
        "ilr_ir": "lrc_pu",
        "rx": "rx",
    }
    q_mvar = p_mw * np.tan(np.arccos(rows.numbers("cos_phi")))
    net.add("motors", rows, columns, bus=rows.texts("bus"), p_mw=p_mw, q_mvar=q_mvar)


def _wards(net: Net, wards: Frame) -> None:
    """pandapower's short-circuit calculation takes pz + j qz as the admittance: the reverse of its load flow's sign."""
    prefix = f"{wards.name} "
    rows = wards.where(nonzero(wards.numbers("ps_mw")) | nonzero(wards.numbers("qs_mvar")))
    net.add("loads", rows, {"p_mw": "ps_mw", "q_mvar": "qs_mvar"}, prefix=prefix, bus=rows.texts("bus"))
    message = "The voltage source behind r_ohm and x_ohm feeds no fault, as in pandapower"
    wards.lose_source(wards.given("x_ohm") & in_service(wards), message, "import_ignored")

    rows = wards.where(nonzero(wards.numbers("pz_mw")) | nonzero(wards.numbers("qz_mvar")))
    z_ohm = net.un_kv(rows) ** 2 / (rows.numbers("pz_mw", 0) + 1j * rows.numbers("qz_mvar", 0))
    rows.assume(
        True,
        "pz_mw + j qz_mvar is the admittance of an unearthed outside grid, as in pandapower's short-circuit "
        "calculation; here that grid also feeds an island and holds its voltage in the load flow",
    )
    rows.assume(
        rows.numbers("qz_mvar") > 0,
        "A positive qz_mvar is capacitive there and lowers fault currents; reverse it if the grid is inductive",
    )
    net.add(
        "equivalents",
        rows,
        {"r_ohm": "pz_mw", "x_ohm": "qz_mvar", "u_pu": "vm_pu"},
        prefix=prefix,
        bus=rows.texts("bus"),
        r_ohm=z_ohm.real,
        x_ohm=z_ohm.imag,
        earthed=False,
    )
