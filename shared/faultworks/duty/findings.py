"""Every equipment check of a study in one table, worst first."""

from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc

from faultworks.duty.verdicts import VERDICTS

# The result tables that hold verdicts, and the column of each that names the item.
CHECK_TABLES = {
    "device_checks": "device",
    "protection_checks": "device",
    "rigid_busbars": "id",
    "flexible_spans": "id",
    "bare_conductors": "id",
    "dc_busbars": "id",
}

# A device's checks of protection count as those of the same item.
SAME_ITEMS = {"protection_checks": "device_checks"}

SCHEMA = pa.schema(
    [
        *((name, pa.string()) for name in ("table", "id", "name", "asset_id", "bus", "check")),
        ("duty", pa.float64()),
        ("rating", pa.float64()),
        ("unit", pa.string()),
        ("utilisation", pa.float64()),
        ("headroom", pa.float64()),
        ("verdict", pa.string()),
        ("rating_defaulted", pa.bool_()),
        *((name, pa.string()) for name in ("state", "fault", "location", "note", "not_assessed")),
        ("duty_bound", pa.float64()),
        ("depends_on", pa.string()),
        ("base_duty", pa.float64()),
        ("base_verdict", pa.string()),
        ("failing_states", pa.int64()),
    ]
)


def findings(tables: Mapping[str, pa.Table]) -> pa.Table:
    """One row per item and check, worst first.

    A busbar has one row, for its governing check; `not_assessed` names those of its others that lack a rating.
    """
    parts = [_flattened(name, tables[name]) for name in CHECK_TABLES if name in tables and len(tables[name])]
    return worst_first(pa.concat_tables([SCHEMA.empty_table(), *parts]))


def worst_first(table: pa.Table) -> pa.Table:
    """Rows by verdict (fail, refer, not_assessed, pass), then by falling utilisation."""
    # A failure without a utilisation has no finite one, which is the worst of all.
    keys = pa.table(
        {
            "verdict": pc.index_in(table["verdict"], pa.array(VERDICTS)),
            "utilisation": pc.fill_null(table["utilisation"].cast(pa.float64()), float("inf")),
        }
    )
    return table.take(pc.sort_indices(keys, [("verdict", "ascending"), ("utilisation", "descending")]))


def verdict_counts(table: pa.Table) -> dict[str, int]:
    """How many rows of a table have each verdict, worst first."""
    counted = {entry["values"]: entry["counts"] for entry in pc.value_counts(table["verdict"]).to_pylist()}
    return {verdict: counted.get(verdict, 0) for verdict in VERDICTS}


def _one_for_each_check(protection: pa.Table) -> pa.Table:
    """A device grades with several others. Its finding is the worst such row, whose note names the other."""
    ordered = worst_first(protection).append_column("row", pa.array(range(len(protection))))
    first = ordered.group_by(["device", "check"], use_threads=False).aggregate([("row", "min")])["row_min"]
    rows = ordered.take(first)
    named = pc.binary_join_element_wise("upstream is", rows["upstream"], " ")
    note = pc.coalesce(pc.binary_join_element_wise(named, rows["note"], "; "), named, rows["note"])
    return rows.set_column(rows.column_names.index("note"), "note", note)


def _flattened(name: str, table: pa.Table) -> pa.Table:
    if name == "protection_checks":
        table = _one_for_each_check(table)
    columns = dict(zip(table.column_names, table.columns, strict=True))
    columns |= {"table": pa.repeat(name, len(table)), "id": table[CHECK_TABLES[name]]}
    absent = pa.nulls(len(table))
    flat = pa.table([columns.get(field.name, absent).cast(field.type) for field in SCHEMA], schema=SCHEMA)
    if "headroom" in columns:
        return flat
    # Some checks ask for at least their rating, so the sign comes from the utilisation.
    margin = pc.multiply(
        pc.abs(pc.subtract(flat["rating"], flat["duty"])), pc.sign(pc.subtract(1, flat["utilisation"]))
    )
    return flat.set_column(SCHEMA.get_field_index("headroom"), "headroom", margin)
