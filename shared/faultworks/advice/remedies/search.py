"""What the searches in the network share: the items, and the screens of the states in which they fail."""

from functools import lru_cache

from faultworks.advice.remedies.outcome import Item
from faultworks.advice.remedies.screen import RemedyScreen, locate
from faultworks.advice.remedies.verifier import Verifier
from faultworks.duty.conductors import CONDUCTOR_TABLES

# A screen holds the factorisations of its state.
SCREENS_KEPT = 3


class Search:
    def __init__(self, verifier: Verifier) -> None:
        self.verifier, self.study, self.failures = verifier, verifier.study, verifier.before.failures
        self.items = list(self.failures)[: self.study.settings["remedies"]["most_items"]]
        self.on_network = [item for item in self.items if self._hangs_on_network(item)]
        self.screen = lru_cache(SCREENS_KEPT)(self._screen)

    def _screen(self, state: str) -> RemedyScreen | None:
        place = locate(self.study, state)
        return place and RemedyScreen(self.study, self.on_network, *place)

    def _hangs_on_network(self, item: Item) -> bool:
        """Whether less current in the a.c. network could cure it."""
        name, row = item.home(self.study)
        placed = name in ("devices", *CONDUCTOR_TABLES) and self.study[name].given("bus")[row]
        return bool(placed and "voltage" not in self.failures[item])
