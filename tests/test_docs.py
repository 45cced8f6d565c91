"""The manual's generated pages are current, and its links and examples lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import faultworks
from tests import validation_page

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = sorted(path for pattern in ("*.json", "*.yaml") for path in (ROOT / "examples").glob(pattern))


def test_the_validation_page_is_current():
    assert (ROOT / "docs/methods/validation.md").read_text() == validation_page.page(), "run make docs"


def test_the_format_reference_is_current(tmp_path):
    page = tmp_path / "page.md"
    subprocess.run([sys.executable, "-m", "faultworks_cli", "schema", "--markdown", "--out", page], check=True)
    assert (ROOT / "docs/reference/study-format.md").read_text() == page.read_text(), "run make docs"


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert not broken


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\(docs/([\w/-]+\.md)", PAGES[0].read_text()))
    assert listed == {page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_an_example_runs(path):
    tables = faultworks.run_study(faultworks.read_study(path)).tables
    assert any(len(table) for table in tables.values())
