"""Chromium as a user has it, and checks that hold for any page."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.kit.home import PASSWORD, USER

PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1300, "height": 800}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Chromium draws its own address bar, and starts a spare renderer, for each profile: half of a short test's
# cost. This flag replaces Playwright's, so the second and third lines repeat those that matter here.
_UNUSED_FEATURES = """
WebUIOmniboxPopup WebUIOmniboxAimPopup PreloadTopChromeWebUI InitialWebUI SpareRendererForSitePerProcess
AvoidUnnecessaryBeforeUnloadCheckSync DestroyProfileOnBrowserClose HttpsUpgrades PaintHolding LensOverlay
MediaRouter OptimizationHints NetworkTimeServiceQuerying AimEnabled PreconnectToSearch Translate
"""
FLAGS = [*QUIET, f"--disable-features={','.join(_UNUSED_FEATURES.split())}"]
# Neither the home's (Berlin) nor the server's.
TIME_ZONE = "Pacific/Auckland"

expect.set_options(timeout=15_000)


class Visitor:
    """Opens signed-in pages, each in a browser profile of its own, and notes what none of them may do."""

    def __init__(self, browser):
        self._browser, self._contexts, self._errors, self._requests = browser, [], [], []

    def __call__(self, url, viewport=DESKTOP, password=PASSWORD, user=USER, script=None, **options):
        """`script` runs before the page's own; `options` go to Playwright's `new_context`."""
        context = self._browser.new_context(viewport=viewport, **{"timezone_id": TIME_ZONE, **options})
        self._contexts.append(context)
        if script:
            context.add_init_script(script)
        page = context.new_page()
        page.on("pageerror", lambda error: self._errors.append(error))
        page.on("console", lambda said: "Content Security" in said.text and self._errors.append(said.text))
        page.on("request", lambda request: self._requests.append(request.url))
        page.goto(url)
        page.get_by_label("User name").fill(user)
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Sign in").click()
        return page

    def take_errors(self):
        """For a test that makes the page throw."""
        taken, self._errors[:] = self._errors[:], []
        return taken

    def close(self):
        for context in self._contexts:
            context.close()
        assert not self._errors
        assert all(url.removeprefix("blob:").startswith("http://127.0.0.1:") for url in self._requests)


def assert_accessible(page):
    """No serious or critical axe-core finding, in either theme."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    # Only contrast depends on the theme.
    for theme, rules in ("dark", {"runOnly": ["color-contrast", "link-in-text-block"]}), ("light", {}):
        page.emulate_media(color_scheme=theme)
        expect(page.locator("html")).to_have_attribute("data-theme", theme)
        options = {"resultTypes": ["violations"], **rules}
        found = page.evaluate("async (options) => (await axe.run(options)).violations", options)
        serious = [
            f"{theme}: {finding['id']}: {node['html']}: {node['failureSummary']}"
            for finding in found
            if finding["impact"] in ("serious", "critical")
            for node in finding["nodes"]
        ]
        assert not serious, "\n".join(serious)


def assert_fits(page):
    """Nothing makes the page scroll sideways."""
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
