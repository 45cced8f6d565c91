"""Kernels run uncompiled while the work is small, and nobody can tell from the results."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

import faultworks
from faultworks.examples import EXAMPLES
from faultworks.sparse import compiled
from faultworks.sparse.compiled import kernel
from faultworks.sparse.ldl import reciprocal_of
from faultworks.sparse.quick_loading import TESTED_RELEASES
from faultworks.study.pipeline import plan, prepare_for
from tests.support import cases

ROOT = Path(__file__).parents[2]
STUDIES = [
    *(example.path for example in EXAMPLES.values()),
    *sorted((ROOT / "examples").glob("*.yaml")),
    *sorted((ROOT / "examples").glob("dc-*.json")),
    cases.CASES / "outages-meshed" / "study.json",
    cases.CASES / "ac-wind-converters" / "study.json",
]


class Pair(NamedTuple):
    above: np.ndarray
    below: np.ndarray


@kernel
def quotient(above, below):
    return float(above) / float(below)


@kernel
def awkward(pair, zero):
    results = np.empty((len(pair.above), 4))
    for i in range(len(results)):
        results[i, 0], results[i, 1] = quotient(pair.above[i], pair.below[i]), 1.0 / zero
        results[i, 2], results[i, 3] = np.exp(pair.above[i]), np.log(pair.below[i])
    return results


@pytest.fixture
def uncompiled(monkeypatch):
    monkeypatch.setattr(compiled, "_uncompiled_s_left", 1e9)


def in_a_new_process(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_neither_way_raises_or_warns_where_ieee_754_has_an_answer(uncompiled):
    pair, inf, nan = Pair(np.array([1000.0, 0.0, 0.0]), np.array([0.0, 0.0, -1.0])), np.inf, np.nan
    expected = [[inf, inf, inf, -inf], [nan, inf, 1, -inf], [0, inf, 1, nan]]
    np.testing.assert_array_equal(awkward(pair, 0.0), expected)
    assert "compiled" not in vars(awkward)
    compiled.use_compiled()
    np.testing.assert_array_equal(awkward(pair, 0.0), expected)
    assert awkward.compiled.signatures


@pytest.mark.parametrize("z", [3 + 4j, -4 + 3j, 2j, 1e200 + 1e200j, 1e-200 - 3e-200j])
def test_the_reciprocal_neither_overflows_nor_underflows(z):
    assert reciprocal_of(z) == pytest.approx(1 / z, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    "path",
    [STUDIES[-1], *(pytest.param(path, marks=pytest.mark.slow) for path in STUDIES[:-1])],
    ids=lambda path: f"{path.parent.name}/{path.name}",
)
def test_both_ways_give_the_same_bits(path, uncompiled, monkeypatch):
    study = faultworks.read_study(path)
    with monkeypatch.context() as patch:
        patch.setattr("faultworks.study.pipeline._COMPILED_FROM_S", np.inf)
        patch.setattr(compiled, "_LARGE_CALL", np.inf)
        plain = faultworks.run_study(study)
    compiled.use_compiled()
    fast = faultworks.run_study(study)
    assert plain.warnings == fast.warnings
    assert {n: t.to_pydict() for n, t in plain.tables.items()} == {n: t.to_pydict() for n, t in fast.tables.items()}


def test_uncompiled_work_that_adds_up_brings_the_change(monkeypatch):
    monkeypatch.setattr(compiled, "_uncompiled_s_left", 0.01)
    for _ in range(100_000):
        reciprocal_of(1 + 1j)
    assert -1 < compiled._uncompiled_s_left <= 0


def test_a_large_array_brings_it_at_once(uncompiled):
    awkward(Pair(np.ones(50_000), np.ones(50_000)), 0.0)
    assert compiled._uncompiled_s_left == 0


def test_so_does_a_small_network_in_many_states(uncompiled):
    study = faultworks.read_study(EXAMPLES["test-network"].path)
    units = plan(study)
    prepare_for(units)
    assert compiled._uncompiled_s_left > 0
    prepare_for(units * 1000)
    assert compiled._uncompiled_s_left == 0


def test_a_small_study_imports_only_what_it_needs():
    # With endless patience the size of the study decides, and not the speed of the machine.
    code = "from faultworks.sparse import compiled; compiled._uncompiled_s_left = 1e9\n"
    code += "import faultworks as f, sys; document = dict(f.read_study(sys.argv[1]).document, contingencies={})\n"
    code += "f.run_study(f.model.build_study(document)); print(*sys.modules)"
    plain, showcase = (
        in_a_new_process(code, EXAMPLES[name].path).stdout.split() for name in ("test-network", "showcase")
    )
    assert "numba" not in showcase
    assert "faultworks.dc" in showcase
    assert not {"numba", "faultworks.dc", "faultworks.effects", "faultworks.ac.outages", "matplotlib"} & set(plain)


def test_compiling_is_announced_and_loading_from_the_cache_is_not(tmp_path):
    code = """
from faultworks.sparse import compiled, ldl
from faultworks_cli.progress import saying_when_compiling
compiled.use_compiled()
with saying_when_compiling():
    ldl.reciprocal_of(1j), ldl.reciprocal_of(2.0)
"""
    first, second = (in_a_new_process(code, NUMBA_CACHE_DIR=str(tmp_path)).stderr for _ in range(2))
    assert (first.count("Compiling"), second) == (1, "")


@pytest.mark.slow
def test_a_cached_sweep_loads_without_the_rest_of_the_compiler():
    code = "from faultworks.sparse import compiled; compiled.use_compiled()\n"
    code += "import faultworks as f, sys\n"
    code += "study = f.read_study(sys.argv[1], options={'sweep': {'quantities': ['ikss']}})\n"
    code += "print(f.run_study(study).tables['faults']['ikss_ka'][0], *sys.modules)"
    _, (ikss_ka, *modules) = (in_a_new_process(code, EXAMPLES["test-network"].path).stdout.split() for _ in range(2))
    assert float(ikss_ka) == pytest.approx(40.6447, rel=1e-4)  # IEC TR 60909-4, bus 1.
    assert "numba" in modules
    if ".".join(numba.__version__.split(".")[:2]) in TESTED_RELEASES:
        assert not {"numba.np.arraymath", "scipy.linalg"} & set(modules)
