"""Chromium, signed in to a server's dashboard."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Page, sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

# Notes when each resident's card is first drawn.
CARD_TIMES = """
window.shown = {};
new MutationObserver(() => {
  for (const { textContent } of document.querySelectorAll(".alert-card h3"))
    if (!(textContent in shown)) requestAnimationFrame(() => (shown[textContent] ??= Date.now() / 1000));
}).observe(document, { childList: true, subtree: true });
"""


@contextmanager
def signed_in(url: str, user: str, password: str, script: str) -> Iterator[Page]:
    """`script` runs before the page's own."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET).new_page()
        page.add_init_script(script)
        page.goto(url)
        page.get_by_label("User name").fill(user)
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Sign in").click()
        yield page
