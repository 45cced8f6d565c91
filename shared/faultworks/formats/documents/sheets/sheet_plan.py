"""Which sheets a study has, and their columns. All of it follows from the declarations."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from faultworks.model import declaration
from faultworks.model.fields import Field, choice, reference, text
from faultworks.model.topics.connections import Connection

SETTINGS, SCENARIOS, CONTINGENCIES = "study", "scenarios", "contingencies"
ASSUMPTIONS, CONNECTIONS, HELP = "assumptions", "connections", "help"
# The lists of `contingencies` that have its sheet. Each group has the two lists of elements again.
ELEMENT_LISTS, GROUPS = ("outages", "closures"), "groups"


@dataclass(frozen=True)
class SheetPlan:
    description: str
    fields: Mapping[str, Field]


@cache
def layouts() -> Mapping[str, SheetPlan]:
    """By sheet name."""
    tables = declaration.tables()
    network = [name for name, table in tables.items() if table.section == "network"]
    found = {
        SETTINGS: SheetPlan(
            "Settings, one a row. Repeat the row for each item of a list",
            {
                "setting": text("Its name, such as sweep.faults", required=True),
                "value": text("Empty leaves the default"),
                "unit": text("For information; it cannot be changed"),
                "description": text("For information"),
            },
        )
    }
    found |= {name: SheetPlan(table.description, table.fields) for name, table in tables.items()}
    found[SCENARIOS] = SheetPlan(
        "Variants of the network, one changed value a row",
        {
            "scenario": text("The scenario's id, repeated in each of its rows", required=True),
            "name": text("A label for people"),
            "table": choice("A table of the network, or devices", [*network, "devices"]),
            "id": text("A row of that table"),
            "field": text("The field to change"),
            "value": text("Its new value; the word null clears the field"),
        },
    )
    found[CONTINGENCIES] = SheetPlan(
        "Elements to take out or close in turn, one element or one whole table a row",
        {
            "list": choice("The list that this row belongs to", ELEMENT_LISTS, required=True),
            "group": text("Rows that share a group happen at the same time"),
            "table": choice("A table of the network", network, required=True),
            "id": text("A row of that table; empty for each of its rows in turn"),
        },
    )
    bus = reference(
        "Where it might connect; repeat the row for each bus, or leave it empty for all", "buses", required=False
    )
    found[CONNECTIONS] = SheetPlan(
        "Kinds of new plant; the results say how much of each a bus can take",
        {key: field for key, field in Connection().fields.items() if key != "buses"} | {"bus": bus},
    )
    found[ASSUMPTIONS] = SheetPlan(
        "Values for fields that the data leaves empty, one a row",
        {
            "table": text("A table, such as feeders", required=True),
            "field": text("A field of that table, such as sk_max_mva", required=True),
            "value": text("Fills that field wherever it is empty; a row without a value does nothing"),
            "id": text("Fills it in this row of the table only; empty for every row"),
        },
    )
    return found


@cache
def settings() -> Mapping[str, Field]:
    """Every field outside the tables and scenarios by its path, such as `sweep.faults`; the sections too."""
    found = {}
    for key, field in declaration.study_schema().fields.items():
        found[key] = field
        found |= {f"{key}.{inner}": own for inner, own in declaration.sections().get(key, {}).items()}
    own_sheet = {path for path, field in found.items() if field.metadata.get("is_table")}
    own_sheet |= {SCENARIOS, ASSUMPTIONS, CONNECTIONS}
    return {path: field for path, field in found.items() if path not in own_sheet}
