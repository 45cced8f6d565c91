"""The families of units. Each listed module defines `KIND`."""

# In the order of the plan, and so of the result tables.
KINDS = [
    "sweep",
    "superposition",
    "waveforms",
    "earth",
    "duties",
    "outages",
    "devices",
    "busbars",
    "dc",
    "dc_checks",
]
