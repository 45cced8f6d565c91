"""ENTSO-E's MiniGrid conformity models, where a copy lies beside the checkout. Their licence keeps them out of it."""

import zipfile
from pathlib import Path

import pytest

from faultworks.formats.foreign import cgmes
from tests.formats.foreign.outcomes import currents, rows

FOLDER = Path(__file__).parents[4] / "shared" / "cgmes"

# IEC TR 60909-4, clause 6, as the results workbook of the models lists them.
PUBLISHED = {
    "3ph": dict(zip("12345678", (40.6447, 31.7831, 19.673, 16.2277, 33.1894, 37.5629, 25.5895, 13.5778), strict=True)),
    "1ph": {"2": 15.9722, "3": 10.4106, "4": 9.0498, "5": 17.0452},
}

pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the MiniGrid models are not here")


@pytest.mark.parametrize("boundary", [[], ["boundary"]])
@pytest.mark.parametrize("model", ["bus-branch", "node-breaker"])
def test_published_currents(model, boundary):
    files = {}
    for name in (model, *boundary):
        with zipfile.ZipFile(FOLDER / f"minigrid-{name}.zip") as archive:
            files |= {member: archive.read(member) for member in archive.namelist()}
    imported = cgmes.read(files)
    names = {id_: bus.get("name") for id_, bus in rows(imported, "buses").items()}
    for fault, expected in PUBLISHED.items():
        found = {names[id_]: ka for id_, ka in currents(imported, fault).items() if names[id_] in expected}
        assert found == pytest.approx(expected, rel=1e-5 if fault == "3ph" else 6e-4)
