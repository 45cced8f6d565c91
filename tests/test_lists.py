"""A module that was written to extend the product is also in its list."""

from pathlib import Path

import pytest

from benchmarks.__main__ import BENCHMARKS
from faultworks.model.topics import TOPICS
from faultworks.study.kinds import KINDS
from faultworks_api.routes import BLUEPRINTS
from faultworks_cli.commands import COMMANDS
from faultworks_worker.artefacts import ARTEFACTS
from faultworks_worker.chores import CHORES

ROOT = Path(__file__).parent.parent
LISTS = [
    ("shared/faultworks/model/topics", "TOPIC =", TOPICS),
    ("shared/faultworks/study/kinds", "KIND =", KINDS),
    ("services/faultworks_cli/commands", "def register(", [m for group in COMMANDS.values() for m in group.values()]),
    ("services/faultworks_api/routes", "blueprint =", [b.name for b in BLUEPRINTS if b.name != "pages"]),
    ("workers/faultworks_worker/chores", "CHORE =", CHORES),
    ("workers/faultworks_worker/artefacts", "def derive(", ARTEFACTS),
    ("benchmarks", "def measure(", BENCHMARKS),
]


@pytest.mark.parametrize(("folder", "mark", "listed"), LISTS, ids=[folder for folder, _, _ in LISTS])
def test_every_module_is_listed(folder, mark, listed):
    written = {path.stem for path in (ROOT / folder).glob("*.py") if f"\n{mark}" in path.read_text()}
    assert written == set(listed)
