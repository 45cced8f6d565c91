"""What to calculate in the a.c. network, and in which states of it."""

from marshmallow import Schema, fields

from faultworks.errors import Problem
from faultworks.model.declaration import Topic, tables
from faultworks.model.fields import choice, flag, number, reference, section, several, text
from faultworks.model.problems import Problems, shown
from faultworks.model.study import Study
from faultworks.model.topics.network_rules import refuse_inverted_feeders

FAULTS = ("3ph", "2ph", "2ph_earth", "1ph")
CASES = ("max", "min")
QUANTITIES = ("ikss", "ip", "idc", "ib", "ik", "ith")
MOST_ROWS = 2_000_000


class Sweep(Schema):
    faults = several("Fault types", choice("A fault type", FAULTS, required=True), default=["3ph"])
    duty_faults = several(
        "Fault types against which equipment is checked", choice("A fault type", FAULTS, required=True), default=FAULTS
    )
    cases = several("Maximum or minimum currents", choice("A case", CASES, required=True), default=["max"])
    buses = several("Where to place faults; by default at every bus", reference("A bus", "buses"))
    quantities = several("Currents to calculate", choice("A current", QUANTITIES, required=True), default=QUANTITIES)
    edition = choice(
        "Edition of IEC 60909-0. Unless the study names one, Ib and Ik in meshes are the safer of the two editions'",
        ["2016", "2001"],
        default="2016",
    )
    tmin_s = number("Contact parting time, for Ib and idc", "s", default=0.1, above=0, most=1000)
    tk_s = number("Fault duration, for Ith", "s", default=1.0, above=0, most=1000)
    kappa_method = choice("Method for the peak factor in meshes", ["a", "b", "c"], default="c")
    earth_kappa = choice(
        "Peak factor of line-to-earth faults: that of the three-phase fault, or by method c from Z1 + Z2 + Z0",
        ["three_phase", "sequences"],
        default="three_phase",
    )
    corrections = flag("False sets every impedance correction factor to 1", default=True)
    r_fault_ohm = number("Fault resistance in each faulted phase", "Ω", default=0, least=0, most=1e9)
    x_fault_ohm = number("Fault reactance in each faulted phase", "Ω", default=0, least=0, most=1e9)
    fault_impedance = choice(
        "between_phases puts the fault impedance of a line-to-line fault without earth once between its two phases",
        ["per_phase", "between_phases"],
        default="per_phase",
    )
    converters_in_min = flag("Count converters in minimum currents too, which the standard does not", default=False)
    contributions = choice("Currents in which elements to list", ["none", "adjacent", "all"], default="none")
    voltages = flag("List every bus's voltage during each fault", default=False)
    impedances = flag("List each element's impedance and correction factor; by default, up to 2,000 buses")
    line_fractions = several(
        "Also place faults at these fractions of each line's length, from its first end",
        number("A fraction", required=True, least=0, most=1),
    )
    lines = several("The lines for line_fractions; by default all", reference("A line", "lines"))
    superposition = flag("Also calculate by the superposition method, from a load flow", default=False)


class Change(Schema):
    table = text("A table of the network, devices or protection", required=True)
    id = text("A row of that table", required=True)
    set = fields.Dict(keys=fields.String(), required=True, metadata={"description": "New values; null clears a field"})


class Scenario(Schema):
    id = text("Unique, and not 'base'", required=True)
    name = text("A label for people")
    changes = several("What differs from the base network", fields.Nested(Change))


def named_edition(study: Study) -> str | None:
    """The edition, if the study itself names one."""
    given = (study.document.get("sweep") or {}).get("edition")
    return None if given is None else str(study.settings["sweep"]["edition"])


def selections(study: Study, found: Problems) -> None:
    sweep = study.settings["sweep"]
    for field in ("faults", "duty_faults", "cases", "quantities"):
        if not sweep[field]:
            found.add(Problem("must not be empty", "sweep", field=field))
    for field in ("buses", "lines"):
        ids = sweep[field] or []
        for index in (study[field].find(ids) < 0).nonzero()[0]:
            found.add(Problem(f"{shown(ids[index])} is not an id in {field}", "sweep", field=field))
    if sweep["lines"] and not sweep["line_fractions"]:
        found.add(Problem("is required with lines", "sweep", field="line_fractions"))


def table_sizes(study: Study, found: Problems) -> None:
    """Tables that grow with the square of the network are refused before any work is done."""
    sweep = study.settings["sweep"]
    places = len(study["buses"] if sweep["buses"] is None else sweep["buses"])
    faults = places * len(set(sweep["faults"])) * len(set(sweep["cases"])) * (1 + len(study.scenarios))
    network = [study[name] for name, table in tables().items() if table.section == "network"]
    terminals = sum(len(table) * sum(field.endswith("bus") for field in table.links) for table in network)
    for field, rows, advice in (
        ("contributions", faults * terminals * (sweep["contributions"] == "all"), "use 'adjacent', or "),
        ("voltages", faults * len(study["buses"]) * sweep["voltages"], ""),
    ):
        if rows > MOST_ROWS:
            message = (
                f"would make {rows:,} rows, and the limit is {MOST_ROWS:,}: {advice}name fewer buses in sweep.buses"
            )
            found.add(Problem(message, "sweep", field=field))


def minimum_data(study: Study, found: Problems) -> None:
    if "min" in study.settings["sweep"]["cases"]:
        require_minimum_data(study, found)


def require_minimum_data(study: Study, found: Problems) -> None:
    lines, feeders = study["lines"], study["feeders"]
    cold = lines["in_service"] & ~lines.given("end_temperature_c")
    found.refuse(lines, cold, "end_temperature_c", "is required for minimum currents")
    unknown = feeders["in_service"] & ~feeders.given("ikss_min_ka") & ~feeders.given("sk_min_mva")
    found.refuse(feeders, unknown, "ikss_min_ka", "ikss_min_ka or sk_min_mva is required for minimum currents")
    refuse_inverted_feeders(study, found)


TOPIC = Topic(
    {
        "sweep": section("What to calculate in the a.c. network", Sweep),
        "scenarios": several("Variants of the network, each calculated beside the base", fields.Nested(Scenario)),
    },
    rules=[minimum_data],
    study_rules=[selections, table_sizes],
)
