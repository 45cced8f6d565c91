"""The columns of the tables `remedies` and `connection_capacity`."""

import pyarrow as pa

KINDS_OF_REMEDY = ("interlock", "opening", "clearing_time", "span", "rating", "reactor")

# An item that nothing cures has one row, whose `kind` and `changes` are null and whose `summary` says so.
REMEDIES = pa.schema(
    [
        *((name, pa.string()) for name in ("table", "id", "name", "asset_id", "bus")),  # as in the findings
        ("rank", pa.int64()),  # from 1
        *((name, pa.string()) for name in ("kind", "summary", "changes")),  # `changes` is JSON, for `with_changes`
        *((name, pa.float64()) for name in ("utilisation_before", "utilisation_after")),
        ("verdict_after", pa.string()),  # the worst of all the item's checks
        *((name, pa.string()) for name in ("also_cures", "side_effects", "note")),  # words, or null
    ]
)

CAPACITY = pa.schema(
    [
        *((name, pa.string()) for name in ("id", "bus", "name", "asset_id")),  # the connection, then its bus
        *((name, pa.float64()) for name in ("un_kv", "capacity_mva")),
        ("limiting_bus", pa.string()),
        ("limit_ka", pa.float64()),
        *((name, pa.string()) for name in ("limited_by", "fault", "state")),  # `limited_by` is an item, or null
        ("status", pa.string()),  # ok, above_limit, unlimited, unfed or no_data; the last three have no capacity
    ]
)
