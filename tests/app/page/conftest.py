"""Each file has its own `service`, and its own browser.

Playwright holds the thread's event loop while it runs, so a browser must not outlive its file.
"""

import pytest

from tests.app.page.browser import CHROMIUM, Visitor, chromium


@pytest.fixture(scope="module", autouse=True)
def browser():
    if CHROMIUM is None:
        pytest.skip("There is no chromium on the PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture
def stranger(browser, service):
    """A visitor who has not given the page a key."""
    visitor = Visitor(browser, service.url)
    yield visitor
    visitor.page.close()
    assert visitor.faults == []


@pytest.fixture
def visitor(stranger, service):
    if key := service.settings.get("api_keys"):
        stranger.page.add_init_script(f"sessionStorage.setItem('headwater-key', '{key}')")
    return stranger
