import asyncio
from contextlib import closing

import pytest
from playwright.sync_api import sync_playwright

from tests.kit.browser import FLAGS, Visitor


@pytest.fixture(scope="session")
def _shared_browser(chromium):
    with sync_playwright() as playwright:
        loop = asyncio.get_running_loop()
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS), loop
        asyncio._set_running_loop(loop)


@pytest.fixture
def browser(_shared_browser):
    """One Chromium for all tests. Playwright's event loop counts as running only during those that use it."""
    shared, loop = _shared_browser
    asyncio._set_running_loop(loop)
    yield shared
    asyncio._set_running_loop(None)  # or other tests could not start their own


@pytest.fixture
def visit(browser):
    """`visit(url)` is a page that has signed in: see `Visitor`."""
    with closing(Visitor(browser)) as visitor:
        yield visitor
