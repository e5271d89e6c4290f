import pytest

from tests.support.browser import chromium, watched_page
from tests.support.dashboard import Dashboard
from tests.support.tools import ROOT, require


@pytest.fixture(scope="module")
def browser():
    """Not for the session: while Playwright runs, no other test in the process can start an event loop."""
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def axe():
    script = ROOT / "tests/node_modules/axe-core/axe.min.js"
    if not script.exists():
        require("axe-core")
    return script.read_text()


@pytest.fixture
def app(browser, stack):
    with watched_page(browser, stack.url) as page:
        yield Dashboard(page, stack.url)
