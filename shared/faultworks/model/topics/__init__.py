"""The topics of the study format. Each listed module defines `TOPIC`, with its fields and rules."""

# In the order of the format's fields and of their checks. They are names, since a topic imports the declaration.
TOPICS = (
    "network",
    "sweep",
    "contingencies",
    "interlocks",
    "waveforms",
    "earth",
    "open_fuse",
    "devices",
    "protection",
    "busbars",
    "dc_network",
    "dc_equipment",
    "arc_flash",
    "remedies",
    "connections",
    "equipment_types",
    "assumptions",
    "typical_values",
    "import_notes",
    "report",
)
