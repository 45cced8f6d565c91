"""How the rows of each input table are drawn and labelled."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from faultworks.report.column_labels import quantity

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Drawn:
    """`ratings` are the fields written under the name, where the row has them."""

    symbol: str | Callable[[Row], str]
    ratings: tuple[str, ...] = ()

    def symbol_of(self, row: Row) -> str:
        return self.symbol if isinstance(self.symbol, str) else self.symbol(row)

    def rating_lines(self, row: Row) -> list[str]:
        stated = [(name, row[name]) for name in self.ratings if row.get(name) is not None]
        lines = [value if isinstance(value, str) else quantity(name, value) for name, value in stated]
        number = row.get("count") or row.get("parallel") or 1
        return [f"{number:g} × {line}" if number > 1 and not position else line for position, line in enumerate(lines)]


@dataclass(frozen=True)
class Conventions:
    """The tables of one network. Any other table of its section that refers to its buses is drawn as a plain box."""

    section: str
    buses: str
    devices: str
    drawn: Mapping[str, Drawn]


def _switch(row: Row) -> str:
    return "closed_switch" if row["closed"] else "open_switch"


AC = Conventions(
    "network",
    "buses",
    "devices",
    {
        "feeders": Drawn("feeder", ("ikss_max_ka", "sk_max_mva")),
        "equivalents": Drawn("feeder", ("x_ohm",)),
        "lines": Drawn("line", ("length_km",)),
        "reactors": Drawn("reactor", ("x_ohm",)),
        "switches": Drawn(_switch),
        "transformers": Drawn("transformer", ("sr_mva", "vector_group")),
        "transformers3": Drawn("transformer3", ("sr_hv_mv_mva", "vector_group")),
        "earthing_transformers": Drawn("earthing_transformer"),
        "generators": Drawn("generator", ("sr_mva",)),
        "motors": Drawn("motor", ("pr_mw",)),
        "asynchronous_generators": Drawn("asynchronous_generator", ("sr_mva",)),
        "drives": Drawn("drive", ("sr_mva",)),
        "converters": Drawn("converter", ("sr_mva",)),
        "doubly_fed": Drawn("doubly_fed"),
        "loads": Drawn("load", ("p_mw",)),
        "shunts": Drawn("shunt", ("q_mvar",)),
    },
)

DC = Conventions(
    "dc_network",
    "dc_network.buses",
    "dc_devices",
    {
        "dc_network.lines": Drawn("line", ("r_mohm",)),
        "dc_network.rectifiers": Drawn("rectifier", ("ir_ka",)),
        "dc_network.batteries": Drawn("battery", ("cells",)),
        "dc_network.capacitors": Drawn("capacitor", ("c_ac_mf",)),
        "dc_network.motors": Drawn("dc_motor", ("pr_kw",)),
    },
)

DEVICE_SYMBOLS = {
    "hv_breaker": "breaker",
    "lv_breaker": "breaker",
    "miniature_breaker": "breaker",
    "breaker": "breaker",
    "fuse": "fuse",
    "disconnector": "disconnector",
    "load_switch": "load_switch",
    "current_transformer": "current_transformer",
    "cable": "cable",
}
