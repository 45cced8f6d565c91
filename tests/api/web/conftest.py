import os
import shutil

import pytest

from tests.api.web.support import signed_in
from tests.support.service import serving

# Chromium must not call its maker.
_QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@pytest.fixture(scope="session")
def root(tmp_path_factory):
    """The installation admin's client of one real service. Tests keep apart by their projects."""
    folder = tmp_path_factory.mktemp("pages")
    with serving(folder) as client:
        client.redis_url = (folder / "redis-url").read_text().strip()
        yield client


@pytest.fixture
def pages(team):
    """An engineer's browser without script."""
    return signed_in(team.engineer)


@pytest.fixture(scope="module")
def chromium():
    wanted = (
        [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else ["chromium", "chromium-browser", "google-chrome"]
    )
    if not (path := next(filter(None, map(shutil.which, wanted)), None)):
        give_up = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
        give_up("The browser tests need Chromium: put it on PATH, or name it in the variable CHROMIUM")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)
