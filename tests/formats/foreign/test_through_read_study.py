"""The readers as users reach them."""

import json
import zipfile
from pathlib import Path

import pytest

import faultworks
from tests.formats.foreign.cim_files import substation
from tests.formats.foreign.pandapower_files import CASES, net, saved


def test_a_pandapower_file_with_sweep_options():
    study = faultworks.read_study(CASES / "switching.json", options={"sweep": {"faults": ["1ph"], "buses": ["20"]}})
    (row,) = faultworks.run_study(study).tables["faults"].to_pylist()
    assert row["ikss_ka"] == pytest.approx(saved("expected")["switching 1ph max"]["20"], rel=1e-7)
    assert study.notices[-1].code == "import_mapped"


@pytest.mark.parametrize(
    ("name", "bus", "ikss_ka"),
    [("pandapower-network.json", "2", 1.589019), ("cgmes-substation.xml", "HV", 20 * 3 / (1 + 1 + 2))],
)
def test_the_examples(name, bus, ikss_ka):
    """The first figure is pandapower's."""
    path = Path(__file__).parents[3] / "examples" / name
    study = faultworks.read_study(path, options={"sweep": {"faults": ["1ph"], "buses": [bus]}})
    assert faultworks.run_study(study).tables["faults"]["ikss_ka"].to_pylist() == [pytest.approx(ikss_ka)]


def test_a_refusal_speaks_of_the_source(tmp_path):
    (tmp_path / "net.json").write_text(json.dumps(net(ext_grid=[{"bus": 0}])))
    with pytest.raises(faultworks.InvalidStudyError, match="a problem: ext_grid 0 s_sc_max_mva: is required"):
        faultworks.read_study(tmp_path / "net.json")


def test_a_cgmes_archive_with_ratings_by_mrid(tmp_path):
    with zipfile.ZipFile(tmp_path / "model.zip", "w") as archive:
        for name, data in substation(node_breaker=True).files().items():
            archive.writestr(name, data)
        archive.writestr("devices.csv", "id,asset_id,kind,ur_kv,breaking_ka\nQ0,_id-CB,hv_breaker,123,5\n")
    checks = faultworks.run_study(faultworks.read_study(tmp_path / "model.zip")).tables["device_checks"].to_pylist()
    assert [(row["bus"], row["verdict"]) for row in checks if row["check"] == "breaking"] == [("B", "fail")]
