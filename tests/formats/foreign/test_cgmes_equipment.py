"""Each class of equipment, added to or changed in `substation`."""

from math import hypot, pi, sqrt

import pytest

from faultworks.formats.foreign import cgmes
from tests.formats.foreign.cim_files import substation
from tests.formats.foreign.outcomes import currents, problems, remark, rows

GENERATOR = {"ratedS": 40, "ratedU": 21, "ratedPowerFactor": 0.8, "satDirectSubtransX": 0.2, "r": 0.01}
MOTOR = {"ratedS": 5, "ratedU": 20, "ratedPowerFactor": 0.8, "efficiency": 95, "iaIrRatio": 6, "p": 3, "q": 2}
E_HV = 1.1 * 110 / sqrt(3)


@pytest.fixture
def cim():
    return substation()


def read(cim, version="3.0"):
    return cgmes.read(cim.files(version))


def holds(cim, table, id_, version="3.0", **expected):
    row = rows(read(cim, version), table)[id_]
    assert {field: row.get(field) for field in expected} == pytest.approx(expected)


def test_missing_data_is_named_as_cim_names_it(cim):
    cim["Q"]["maxInitialSymShCCurrent"] = 0
    cim["L"]["x"] = cim["T/B"]["ratedS"] = cim["T/C"]["ratedS"] = None
    cim.equipment("SynchronousMachine", "G", "C", **GENERATOR | {"satDirectSubtransX": None})
    cim.equipment("EquivalentInjection", "E", "A", p=1)
    cim.equipment("PowerElectronicsConnection", "PV", "C", ratedS=2)
    found = problems(read(cim))
    for place in (
        ("ExternalNetworkInjection", "Q", "maxInitialSymShCCurrent"),
        ("ACLineSegment", "L", "x"),
        ("PowerTransformer", "T", "ratedS"),
        ("SynchronousMachine", "G", "satDirectSubtransX"),
        ("EquivalentInjection", "E", "x"),
        ("PowerElectronicsConnection", "PV", "maxIFault"),
    ):
        assert found[place].startswith("is required")


def test_a_decimal_comma_is_refused(cim):
    cim["L"]["r"] = "1,2"
    assert problems(read(cim)) == {("ACLineSegment", "L", "r"): "must be a number, not '1,2'"}


@pytest.mark.parametrize("cim_class", ["FrequencyConverter", "InventedLater"])
def test_equipment_without_a_model_is_refused_while_in_service(cim, cim_class):
    cim.equipment(cim_class, "odd", "B")
    assert "set its inService to false" in problems(read(cim))[cim_class, "odd", None]
    cim["odd"]["inService"] = False
    assert remark(read(cim), "no model here") == ("import_ignored", cim_class, ("odd",))


def test_a_current_that_looks_like_kiloamperes_is_reported(cim):
    cim["Q"]["maxInitialSymShCCurrent"] = 20
    assert remark(read(cim), "in amperes") == ("import_assumed", "ExternalNetworkInjection", ("Q",))


def test_minimum_data(cim):
    assert set(problems(read(cim), cases=["min"])) == {
        ("ExternalNetworkInjection", "Q", "minInitialSymShCCurrent"),
        ("ACLineSegment", "L", "shortCircuitEndTemperature"),
    }
    cim["Q"].update(minInitialSymShCCurrent=10_000, minR1ToX1Ratio=0, minR0ToX0Ratio=0, minZ0ToZ1Ratio=3)
    cim["L"]["shortCircuitEndTemperature"] = 145
    e_kv = 110 / sqrt(3)
    loop_ohm = 5j * e_kv / 10 + 1.5 * (2 * 1.2 + 3) + 1j * (2 * 4 + 12)
    assert currents(read(cim), "1ph", "min")["B"] == pytest.approx(3 * e_kv / abs(loop_ohm))


def test_line_capacitance_follows_the_stated_frequency(cim):
    cim["L"].update(bch=2 * pi * 60 * 90e-9, b0ch=2 * pi * 60 * 50e-9)
    assert remark(read(cim), "no frequency")[0] == "import_assumed"
    cim.add("BaseFrequency", "f", frequency=60)
    holds(cim, "lines", "L", c_nf_per_km=9, c0_nf_per_km=5)
    assert read(cim).document["network"]["frequency_hz"] == 60


def test_a_line_without_length_or_impedance(cim):
    cim["L"]["length"] = None
    holds(cim, "lines", "L", length_km=1, x_ohm_per_km=4)
    cim["L"].update(r=0, x=0)
    assert currents(read(cim))["B"] == pytest.approx(20)


def test_series_equipment(cim):
    cim["Q"]["maxR1ToX1Ratio"] = 0
    cim.equipment("SeriesCompensator", "coil", "A", cim.node("D", 110), r=0, x=5)
    cim.equipment("SeriesCompensator", "guarded", "D", cim.node("E", 110), r=0, x=-2, varistorPresent=True)
    cim.equipment("EquivalentBranch", "same", "E", cim.node("F", 110), r=0, x=99, positiveR12=0, positiveX12=3)
    cim.equipment("EquivalentBranch", "down", cim.node("G", 10), "F", r=0, x=0.5, BaseVoltage="10kV")
    found, x_ohm = currents(read(cim)), E_HV / 20 + 5
    assert [found[bus] for bus in "DEF"] == pytest.approx([E_HV / x_ohm, E_HV / x_ohm, E_HV / (x_ohm + 3)])
    assert found["G"] == pytest.approx(E_HV / 11 / ((x_ohm + 3) / 121 + 0.5))
    cim["same"]["positiveX21"] = 4
    assert list(problems(read(cim))) == [("EquivalentBranch", "same", "x21")]


def test_a_transformers_impedance_may_be_split_between_its_ends(cim):
    whole = currents(read(cim))
    cim["T/B"]["x"], cim["T/C"]["x"] = 10, 30 * (21 / 115) ** 2
    assert currents(read(cim)) == pytest.approx(whole)


def test_three_windings_are_a_star_with_each_pair_on_its_smaller_rating(cim):
    def end(kv, mva, x_pu, kind, **more):
        x_ohm = x_pu * kv**2 / 100
        return {"ratedU": kv, "ratedS": mva, "x": x_ohm, "x0": 0.9 * x_ohm, "connectionKind": kind, **more}

    ends = {
        cim.node("D", 10): end(10, 20, 0.3, "D", phaseAngleClock=11),
        "A": end(110, 100, 0.12, "Yn", phaseAngleClock=0),
        cim.node("E", 60): end(60, 80, -0.01, "A", grounded=True, rground=4),
    }
    cim.transformer("T3", ends)
    holds(cim, "transformers3", "T3", uk_hv_mv_percent=8.8, uk_hv_lv_percent=8.4, uk_mv_lv_percent=5.8)
    holds(cim, "transformers3", "T3", mv_bus="E", vector_group="YNa0d11", rn_hv_ohm=4, x0_x1_mv_lv=0.9)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, {"vector_group": "Dyn5", "xn_lv_ohm": 2}),
        ({"grounded": False}, {"vector_group": "Dyn5", "lv_earthed": False, "xn_lv_ohm": None}),
        ({"connectionKind": "Y"}, {"vector_group": "Dyn5"}),
        ({"connectionKind": "Y", "grounded": None}, {"vector_group": "Dy5"}),
        ({"phaseAngleClock": 0}, {"vector_group": "Dyn"}),
        ({"connectionKind": "Zn", "phaseAngleClock": 0}, {"vector_group": "Dzn0"}),
        ({"connectionKind": None}, {"vector_group": None}),
    ],
)
def test_vector_groups(cim, change, expected):
    cim["T/C"].update(change)
    holds(cim, "transformers", "T", **expected)


def test_a_three_limb_core_is_a_path_to_earth(cim):
    cim["T/B"].update(connectionKind="Y", b0=-1 / 200)
    holds(cim, "transformers", "T", xm0_percent=100 * 200 * 40 / 115**2)


def test_a_coil_earths_the_star_at_its_bus(cim):
    cim.equipment("PetersenCoil", "coil", "C", xGroundNominal=80, r=2)
    holds(cim, "transformers", "T", rn_lv_ohm=2, xn_lv_ohm=80)
    cim.equipment("GroundingImpedance", "stray", "A", x=5)
    holds(cim, "earthing_transformers", "stray", bus="A", xn_ohm=5)


def test_a_coil_between_two_stars_leaves_earth_faults_empty(cim):
    cim.transformer("T2", {"C": dict(cim["T/C"], PowerTransformer="T2", Terminal="T2.1"), "B": {"ratedU": 115}})
    cim["T2/B"].update(ratedS=40, connectionKind="D", r=1.5, x=40, r0=1.5, x0=36)
    assert currents(read(cim), "1ph")["C"] > 0
    cim.equipment("PetersenCoil", "coil", "C", xGroundNominal=80)
    found = currents(read(cim), "1ph")
    assert (found["C"], found["B"] > 0) == (None, True)


@pytest.mark.parametrize(("stated", "known"), [({}, False), ({"grounded": False}, True)])
def test_a_star_of_unknown_earthing_is_not_unearthed(cim, stated, known):
    cim["T/B"].update(connectionKind="Y", r0=0, x0=0, **stated)
    cim["T/C"].update(connectionKind="D", grounded=None)
    assert (currents(read(cim), "1ph")["B"] is not None) == known


def test_a_clamp_taps_a_line_part_of_the_way():
    cim = substation(node_breaker=True)
    cim.equipment("Clamp", "tap", cim.node("tee", 110), ACLineSegment="L", lengthFromTerminal1=2.5)
    grid_ohm = E_HV / 20 * (0.1 + 1j) / hypot(0.1, 1)
    found = currents(read(cim))
    assert [found["tee"], found["B"]] == pytest.approx([E_HV / abs(grid_ohm + n * (1.2 + 4j)) for n in (0.25, 1)])


@pytest.mark.parametrize("opened", [False, True])
def test_a_cut_is_a_switch_in_its_line(cim, opened):
    whole = currents(read(cim))
    cim.add("Cut", "cut", ACLineSegment="L", lengthFromTerminal1=4, open=opened)
    found = currents(read(cim))
    assert found["B"] == pytest.approx(0 if opened else whole["B"])
    assert whole["B"] < found["cut 1"] < whole["A"]


def test_a_cut_beyond_its_line_is_refused(cim):
    cim.add("Cut", "cut", ACLineSegment="L", lengthFromTerminal1=11, open=True)
    assert list(problems(read(cim))) == [("Cut", "cut", "lengthFromTerminal1")]


def test_a_substations_position_goes_to_its_buses():
    cim = substation(node_breaker=True)
    cim["level-20"]["Substation"] = cim.add("Substation", "site")
    cim.add("PositionPoint", "point", Location=cim.add("Location", "at", PowerSystemResources="site"))
    cim["point"].update(xPosition=4.25, yPosition=50.5)
    holds(cim, "buses", "C", x=4.25, y=50.5)


@pytest.mark.parametrize("on_load", [True, False])
def test_a_power_station_unit_behind_its_breaker(on_load):
    cim = substation(node_breaker=True)
    cim["L"]["inService"] = False
    cim["T"]["isPartOfGeneratorUnit"] = True
    cim.add("RatioTapChanger", "tap", TransformerEnd="T/B2", ltcFlag=on_load)
    cim.equipment("Breaker", "GCB", "C", cim.node("D", 20), open=False)
    cim.equipment("SynchronousMachine", "G", "D", voltageRegulationRange=5, **GENERATOR)
    ks = (110 / 115) ** 2 * 1.1 / (1 + abs(0.2 - 40 * 40 / 115**2) * 0.6)
    kso = 110 / 115 / 1.05 * 1.1 / (1 + 0.2 * 0.6)
    unit_ohm = (0.01 + 0.2j * 21**2 / 40) * (115 / 21) ** 2 + 1.5 + 40j
    assert currents(read(cim))["B"] == pytest.approx(E_HV / abs((ks if on_load else kso) * unit_ohm))


def test_two_machines_on_a_marked_transformer_form_no_unit(cim):
    cim["T"]["isPartOfGeneratorUnit"] = True
    for name in ("G1", "G2"):
        cim.equipment("SynchronousMachine", name, "C", **GENERATOR)
    holds(cim, "generators", "G1", unit_transformer=None)
    assert remark(read(cim), "isPartOfGeneratorUnit") == ("import_assumed", "PowerTransformer", ("T",))


@pytest.mark.parametrize(("version", "scale"), [("2.4.15", 1), ("3.0", 21**2 / 40), ("3.0", 1)])
def test_sequence_reactances_are_per_unit_or_ohms_by_version(cim, version, scale):
    sequences = {"x2": 0.22 * scale, "x0": 0.1 * scale, "r0": 0.002 * scale}
    cim.equipment("SynchronousMachine", "G", "C", earthing=True, earthingStarPointR=9, **GENERATOR, **sequences)
    holds(cim, "generators", "G", version, x2_pu=0.22, x0_pu=0.1, r0_ohm=0.002 * 21**2 / 40, earthed=True, rn_ohm=9)
    guessed = any("asks for ohms" in notice.message for notice in read(cim, version).notices)
    assert guessed == (version == "3.0" and scale == 1)


def test_each_kind_of_asynchronous_machine(cim):
    cim.equipment("AsynchronousMachine", "motor", "C", rxLockedRotorRatio=0.15, polePairNumber=2, **MOTOR)
    cim.equipment("AsynchronousMachine", "mill", "C", asynchronousMachineType="generator", **MOTOR | {"p": -3})
    cim.equipment("AsynchronousMachine", "hoist", "C", converterFedDrive=True, reversible=True, **MOTOR)
    cim.equipment("AsynchronousMachine", "fan", "C", converterFedDrive=True, reversible=False, **MOTOR)
    holds(cim, "motors", "motor", pr_mw=3.8, ilr_ir=6, rx=0.15, pole_pairs=2, p_mw=3)
    holds(cim, "asynchronous_generators", "mill", sr_mva=5, ilr_ir=6, p_mw=3)
    tables = {table: list(rows(read(cim), table)) for table in ("motors", "drives", "loads")}
    assert tables == {"motors": ["motor"], "drives": ["hoist"], "loads": ["hoist", "fan"]}


def test_an_injection_without_impedance_is_a_load_and_is_reported(cim):
    cim.equipment("EquivalentInjection", "E", "B", r=0, x=0, p=4)
    holds(cim, "loads", "E", p_mw=4)
    assert remark(read(cim), "feeds no fault current") == ("source_left_out", "EquivalentInjection", ("E",))


def test_load_flow_data(cim):
    cim.equipment("ConformLoad", "town", "C", p=12, q=5)
    cim.equipment("LinearShuntCompensator", "bank", "C", bPerSection=0.005, sections=2, normalSections=1)
    cim.equipment("NonlinearShuntCompensator", "steps", "C", sections=2)
    for number, b in enumerate((-0.001, -0.002, -0.004), 1):
        cim.add(
            "NonlinearShuntCompensatorPoint", f"p{number}", NonlinearShuntCompensator="steps", sectionNumber=number, b=b
        )
    cim.add("RatioTapChanger", "tap", TransformerEnd="T/B", step=7, neutralStep=10, stepVoltageIncrement=1.5)
    cim.add("RegulatingControl", "avr", Terminal="G.1", mode="voltage", targetValue=20.6)
    cim.equipment(
        "SynchronousMachine", "G", "C", p=-30, q=-4, controlEnabled=True, RegulatingControl="avr", **GENERATOR
    )
    cim.add("SvVoltage", "solved", "SV", TopologicalNode="A", v=115.5, angle=-2)
    holds(cim, "loads", "town", p_mw=12, q_mvar=5)
    holds(cim, "shunts", "bank", q_mvar=-4)
    holds(cim, "shunts", "steps", q_mvar=1.2)
    holds(cim, "transformers", "T", tap_percent=-4.5, tap_side="hv", uk_percent=100 * hypot(1.5, 40) * 40 / 115**2)
    holds(cim, "generators", "G", p_mw=30, q_mvar=4, u_pu=1.03)
    holds(cim, "feeders", "Q", u_pu=1.05, angle_deg=-2)


@pytest.mark.parametrize(
    ("kind", "values", "expected"),
    [
        ("Linear", {"stepPhaseShiftIncrement": 2}, 10),
        ("Symmetrical", {"voltageStepIncrement": 2}, 5.724810),  # 2·atan 0.05
        ("Asymmetrical", {"voltageStepIncrement": 2, "windingConnectionAngle": 90}, 5.710593),  # atan 0.1
        ("Tabular", {"PhaseTapChangerTable": "table"}, 4.5),
    ],
)
def test_a_phase_tap_changer_keeps_its_angle(cim, kind, values, expected):
    cim.add("PhaseTapChangerTable", "table")
    for step, angle in ((5, 3.5), (6, 4.5)):
        cim.add("PhaseTapChangerTablePoint", f"at {step}", PhaseTapChangerTable="table", step=step, angle=angle)
    cim.add(f"PhaseTapChanger{kind}", "shifter", TransformerEnd="T/B", step=6, neutralStep=1, **values)
    holds(cim, "transformers", "T", phase_shift_deg=expected)
