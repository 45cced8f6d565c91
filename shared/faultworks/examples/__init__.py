"""Studies that ship with the package."""

from dataclasses import dataclass
from pathlib import Path

__all__ = ["EXAMPLES", "Example"]


@dataclass(frozen=True)
class Example:
    """`faultworks.read_study(example.path)` reads it."""

    name: str
    title: str
    description: str
    path: Path


_HERE = Path(__file__).parent

EXAMPLES = {
    example.name: example
    for example in (
        Example(
            "showcase",
            "Town utility",
            "A 110/20/10 kV network with breakers, busbars, a station battery and outages. Some equipment fails.",
            _HERE / "showcase.yaml",
        ),
        Example(
            "plant",
            "Industrial plant",
            "The study of the short workbook: its 6 kV breakers suffice until the bus coupler is closed.",
            _HERE / "plant.yaml",
        ),
        Example(
            "test-network",
            "IEC test network",
            "The 380/110/30/10 kV network of IEC TR 60909-4, whose currents are published.",
            _HERE / "test-network.json",
        ),
    )
}
