"""Checks of the a.c. network that involve more than one field."""

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.errors import Problem
from faultworks.model.problems import Problems
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.topics.branches import PAIRS, SIDES2, SIDES3
from faultworks.model.vector_groups import read_windings

# Rated voltages lie within about 15 % of nominal. Past the first ratio is odd; past the second, a wrong bus or unit.
_ODD_RATIO, _WRONG_RATIO = 1.25, 2.0


def _un_kv(study: Study, table: Table, bus: str) -> Floats:
    return study.through(table, bus, "buses", "un_kv")


def _one_of(table: Table, first: str, second: str, found: Problems, *, required: bool) -> None:
    found.refuse(table, table.given(first) & table.given(second), second, f"give {first} or {second}, not both")
    if required:
        found.refuse(table, ~table.given(first) & ~table.given(second), first, f"{first} or {second} is required")


def settings(study: Study, found: Problems) -> None:
    for field, allowed in (("frequency_hz", (50, 60)), ("lv_tolerance_percent", (10, 6))):
        if study.settings["network"][field] not in allowed:
            found.add(Problem(f"must be {allowed[0]} or {allowed[1]}", "network", field=field))
    buses = study["buses"]
    found.refuse(buses, buses["c_min"] > buses["c_max"], "c_min", "is above c_max")


def feeder_strength(study: Study, found: Problems) -> None:
    feeders = study["feeders"]
    _one_of(feeders, "ikss_max_ka", "sk_max_mva", found, required=True)
    _one_of(feeders, "ikss_min_ka", "sk_min_mva", found, required=False)
    if len(study["devices"]):  # Their checks may use minimum currents, whatever is swept.
        refuse_inverted_feeders(study, found)
    for field, inverted in _inverted_feeders(study).items():
        message = f"{field} is above the feeder's maximum: one of them is wrong, and only the maximum is used"
        found.warn(feeders, inverted, field, "unusual_value", message)


def refuse_inverted_feeders(study: Study, found: Problems) -> None:
    for field, inverted in _inverted_feeders(study).items():
        found.refuse(study["feeders"], inverted, field, "is above the feeder's maximum")


def _inverted_feeders(study: Study) -> dict[str, Bools]:
    feeders = study["feeders"]
    mva_per_ka = np.sqrt(3) * _un_kv(study, feeders, "bus")
    most = np.fmax(feeders["sk_max_mva"], feeders["ikss_max_ka"] * mva_per_ka) * (1 + 1e-9)
    return {"sk_min_mva": feeders["sk_min_mva"] > most, "ikss_min_ka": feeders["ikss_min_ka"] * mva_per_ka > most}


def branch_ends(study: Study, found: Problems) -> None:
    for table in (study["lines"], study["reactors"], study["switches"]):
        start, end = table.link("from_bus"), table.link("to_bus")
        found.refuse(table, (start == end) & (end >= 0), "to_bus", "is the same bus as from_bus")
        step = np.abs(np.log(_un_kv(study, table, "from_bus") / _un_kv(study, table, "to_bus")))
        limit = 1e-9 if table.name == "switches" else np.log(_ODD_RATIO)
        found.refuse(table, step > limit, "to_bus", "has another nominal voltage than from_bus")
        found.warn(table, step > 1e-9, "to_bus", "unusual_value", "The two ends differ in nominal voltage")


def impedances(study: Study, found: Problems) -> None:
    for name, unit in (("lines", "_ohm_per_km"), ("reactors", "_ohm"), ("equivalents", "_ohm")):
        table = study[name]
        for r, x in ((f"r{unit}", f"x{unit}"), (f"r0{unit}", f"x0{unit}")):
            zero = (table[r] == 0) & (table[x] == 0)
            advice = "" if name == "equivalents" else "; use a switch to join buses without impedance"
            found.refuse(table, zero, x, f"and {r} are both zero{advice}")
            for field in (r, x):
                found.warn(table, table[field] < 0, field, "negative_impedance", f"{field} is negative")
    lines = study["lines"]
    for one, other in (("r0_ohm_per_km", "x0_ohm_per_km"), ("x0_ohm_per_km", "r0_ohm_per_km")):
        found.refuse(lines, lines.given(one) & ~lines.given(other), other, f"is required with {one}")


def transformer_impedances(study: Study, found: Problems) -> None:
    for name, tag in (("transformers", ""), *(("transformers3", f"_{pair}") for pair in PAIRS)):
        table = study[name]
        uk, urr, pk = f"uk{tag}_percent", f"urr{tag}_percent", f"pk{tag}_kw"
        _one_of(table, urr, pk, found, required=True)
        found.refuse(table, table[uk] == 0, uk, "must not be zero")
        found.refuse(table, np.abs(table[urr]) > np.abs(table[uk]), urr, f"is above {uk}")
        from_losses = table[pk] / (10 * table[f"sr{tag}_mva"])
        found.refuse(table, np.abs(from_losses) > np.abs(table[uk]), pk, f"gives a resistive part above {uk}")
        resistance = np.abs(np.fmax(table[urr], from_losses))
        no_r0 = (table[f"r0_r1{tag}"] == 0) & (resistance == np.abs(table[uk]))
        found.refuse(
            table, no_r0, f"r0_r1{tag}", "is zero, and without reactance that leaves no zero-sequence impedance"
        )
        for field in (uk, urr, pk):
            found.warn(table, table[field] < 0, field, "negative_impedance", f"{field} is negative")


def transformer_windings(study: Study, found: Problems) -> None:
    for table, sides, example in ((study["transformers"], SIDES2, "Dyn5"), (study["transformers3"], SIDES3, "YNyn0d5")):
        windings = read_windings(table["vector_group"], len(sides))
        unreadable = table.given("vector_group") & ~windings.known
        found.refuse(table, unreadable, "vector_group", f"is not a vector group of {len(sides)} windings, as {example}")
        for index, side in enumerate(sides):
            bus = table.link(f"{side}_bus")
            for higher in sides[:index]:
                same = (bus == table.link(f"{higher}_bus")) & (bus >= 0)
                if higher == "hv":
                    found.refuse(table, same, f"{side}_bus", "is the same bus as hv_bus")
            _rated_voltage(study, table, f"ur_{side}_kv", f"{side}_bus", found)
            delta = windings.connection[:, index] == "D"
            found.refuse(table, delta & table[f"{side}_earthed"], f"{side}_earthed", "a delta winding has no neutral")
            earthable = windings.neutral[:, index] | table[f"{side}_earthed"] | ~windings.known
            for field in (f"rn_{side}_ohm", f"xn_{side}_ohm"):
                found.refuse(table, ~earthable & (table[field] > 0), field, "the vector group has no N on this side")
                shared = windings.auto & (index == 1) & (table[field] > 0)
                found.refuse(table, shared, field, "an autotransformer has one neutral: give it on the hv side")
            if index == 1:
                neutral = np.where(table.given("hv_earthed"), table["hv_earthed"], windings.neutral[:, 0])
                differs = windings.auto & table.given(f"{side}_earthed") & (table[f"{side}_earthed"] != neutral)
                found.refuse(table, differs, f"{side}_earthed", "an autotransformer has one neutral: set hv_earthed")
            odd = (windings.connection[:, 0] == "Y") != (windings.connection[:, index] == "Y")
            impossible = windings.clock[:, index] % 2 == ~odd
            found.refuse(table, impossible, "vector_group", "has a clock number that these windings cannot give")


def machine_voltages(study: Study, found: Problems) -> None:
    for name in ("generators", "motors", "asynchronous_generators", "drives", "converters", "doubly_fed"):
        _rated_voltage(study, study[name], "ur_kv", "bus", found)


def _rated_voltage(study: Study, table: Table, rated: str, bus: str, found: Problems) -> None:
    un_kv = _un_kv(study, table, bus)
    step = np.abs(np.log(table[rated] / un_kv))
    found.refuse(
        table,
        step > np.log(_WRONG_RATIO),
        rated,
        lambda row: f"is {table[rated][row]:g} kV, but its bus has {un_kv[row]:g} kV",
    )
    found.warn(table, step > np.log(_ODD_RATIO), rated, "unusual_value", f"{rated} is far from its bus's voltage")


def generator_neutrals(study: Study, found: Problems) -> None:
    generators = study["generators"]
    unclear = ~generators.given("earthed") & ((generators["rn_ohm"] > 0) | (generators["xn_ohm"] > 0))
    found.refuse(generators, unclear, "earthed", "must be stated for a generator with a neutral impedance")


def grid_forming(study: Study, found: Problems) -> None:
    converters = study["converters"]
    message = "must be above 0 for a grid-forming converter"
    found.refuse(converters, converters["grid_forming"] & (converters["isk_ir"] == 0), "isk_ir", message)


def unit_transformers(study: Study, found: Problems) -> None:
    generators = study["generators"]
    two, three = study["transformers"], study["transformers3"]
    elsewhere = np.ones(len(generators), bool)
    for side in ("mv", "lv"):
        un_kv = np.concatenate([_un_kv(study, two, "lv_bus"), _un_kv(study, three, f"{side}_bus"), [np.nan]])
        step = np.log(un_kv[generators.link("unit_transformer")] / _un_kv(study, generators, "bus"))
        elsewhere &= np.abs(step) > np.log(_ODD_RATIO)
    found.refuse(generators, elsewhere, "unit_transformer", "has its low-voltage side on another voltage level")


RULES = (
    settings,
    feeder_strength,
    branch_ends,
    impedances,
    transformer_impedances,
    transformer_windings,
    machine_voltages,
    generator_neutrals,
    grid_forming,
    unit_transformers,
)
