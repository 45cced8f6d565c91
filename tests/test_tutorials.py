"""The tutorials work as written: their blocks are run in order, and print what the pages show."""

import math
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

GUIDES = Path(__file__).parent.parent / "docs" / "guides"


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", (GUIDES / page).read_text(encoding="utf-8"))


def assert_shows(shown, printed):
    """Spacing is free, and `...` stands for anything."""
    pattern = ".*".join(re.escape(" ".join(part.split())) for part in shown.split("..."))
    assert re.match(pattern, " ".join(printed.split())), f"The page shows\n{shown}\nbut the output is\n{printed}"


def run(command, folder):
    environment = os.environ | {
        "COLUMNS": "100",
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    done = subprocess.run(command, shell=True, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


def test_from_data_sheets_to_a_report(tmp_path):
    for language, text in blocks("tutorial.md"):
        if language == "yaml":
            with (tmp_path / "plant.yaml").open("a", encoding="utf-8") as file:
                file.write(text)
        else:
            for step in re.split(r"(?m)^\$ ", text)[1:]:
                command, _, shown = step.partition("\n")
                assert_shows(shown, run(command, tmp_path))
    assert (tmp_path / "report" / "report.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_the_library(tmp_path):
    found = blocks("library.md")
    (tmp_path / "script.py").write_text("\n".join(text for language, text in found if language == "python"))
    printed = run("python script.py", tmp_path)
    assert printed == "".join(text for language, text in found if language == "text")
    assert (tmp_path / "library-sizes.png").exists()

    # By hand, in ohms at 0.4 kV: the feeder with R/X = 0.1, and the transformer with its correction factor.
    feeder = 1.1 * 0.4**2 / 350 * (0.1 + 1j) / abs(0.1 + 1j)
    x_pu = (0.06**2 - 0.01**2) ** 0.5
    transformer = 0.95 * 1.1 / (1 + 0.6 * x_pu) * (0.01 + 1j * x_pu) * 0.4**2
    z = feeder + transformer
    ikss_ka, kappa = 1.1 * 0.4 / 3**0.5 / abs(z), 1.02 + 0.98 * math.exp(-3 * z.real / z.imag)
    assert f"Main: {ikss_ka:.1f} kA, peak {kappa * 2**0.5 * ikss_ka:.1f} kA" in printed
