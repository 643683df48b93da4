import json
import re

import pytest
from playwright.sync_api import expect

from tests.kit.browser import PHONE, assert_accessible, assert_fits
from tests.kit.home import PASSWORD
from tests.kit.notices import store_alert, webhook
from tests.kit.push import receiver
from tests.kit.waiting import eventually

# A real browser would subscribe at its maker's push service. This one is handed the local receiver.
SUBSCRIBING = """{
  const made = { endpoint: SUBSCRIPTION.endpoint, toJSON: () => SUBSCRIPTION, unsubscribe: async () => true };
  PushManager.prototype.subscribe = PushManager.prototype.getSubscription = async () => made;
}"""
SHOWN = "async () => (await registration.getNotifications()).map((n) => [n.title, n.actions.length])"
TAP = """async () => {
  const [notification] = await registration.getNotifications();
  const event = new NotificationEvent("notificationclick", { notification, action: "going" });
  await new Promise((done) => { event.waitUntil = done; dispatchEvent(event); });
}"""


@pytest.fixture
def hook():
    with webhook() as running:
        yield running


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def test_a_drill_is_answered_from_its_link_and_shows_who_got_it(home, visit, hook):
    home.post("/contacts", name="<b>Night nurse", url=hook.url("nurse"), tier=3)
    page = visit(f"{home.url}/#/settings/drill", PHONE)
    press(page, "Start a drill")
    eventually(lambda: page.wait_for_timeout(20) or hook.got["nurse"])
    phone = page.context.browser.new_page(viewport=PHONE, java_script_enabled=False)
    phone.goto(re.search(r"http\S+", hook.got["nurse"][0]["message"])[0])
    press(phone, "I'm going")
    expect(phone.get_by_role("heading")).to_have_text("Thank you")
    phone.close()
    result = page.get_by_role("region", name="Drill 1")
    expect(result.get_by_role("row", name="Night nurse")).to_contain_text(re.compile("Sent after .*After "))
    expect(result.get_by_role("row", name="Screen")).to_contain_text("Shown after")
    assert_accessible(page)
    assert_fits(page)


def test_resolving_says_that_the_cause_goes_on_and_an_amendment_keeps_the_first_note(home, visit):
    alert = store_alert(home.database, home.admit(), "silent", ended_ms=None)
    home.post(f"/alerts/{alert}/acknowledge")
    page = visit(f"{home.url}/#/alerts/{alert}")
    main, dialog = page.get_by_role("main"), page.get_by_role("dialog")
    expect(main).to_contain_text("Unless it is resolved, it rings again at")
    main.get_by_role("button", name="Resolve").click()
    expect(dialog).to_contain_text(re.compile("still going on.*rings again after 5 min"))
    dialog.get_by_label("Real").check()
    dialog.get_by_label("Note").fill("Flat battery.")
    press(dialog, "Resolve")
    press(main, "Correct")
    dialog.get_by_label("Note").fill("Broken.")
    press(dialog, "Save")
    expect(main).to_contain_text(re.compile("Resolved by nurse.*Flat battery.*Amended by nurse.*Broken"))


def test_a_push_is_shown_and_answered_by_the_service_worker_and_the_next_shift_gets_them(home, visit):
    for name in ("bo", "cy"):
        home.user(name, "caregiver")
    with receiver() as service:
        script = SUBSCRIBING.replace("SUBSCRIPTION", f"({json.dumps(service.subscription())})")
        page = visit(
            f"{home.url}/#/settings/account", PHONE, user="bo", script=script, permissions=["notifications"]
        )
        press(page, "Turn on")
        expect(page.get_by_role("region", name="Your devices")).to_contain_text("this device")
        devtools = page.context.new_cdp_session(page)
        assert devtools.send("Page.getAppManifest")["errors"] == []
        problems = devtools.send("Page.getInstallabilityErrors")["installabilityErrors"]
        assert {problem["errorId"] for problem in problems} <= {"in-incognito"}

        alert = store_alert(home.database, home.post("/residents", name="Ada")["id"])
        eventually(lambda: service.got)
        data = json.dumps(service.messages(home.get("/push/key")["public_key"])[0])
        devtools.send("ServiceWorker.enable")
        devtools.send(
            "ServiceWorker.deliverPushMessage", {"origin": home.url, "registrationId": "0", "data": data}
        )
        (worker,) = page.context.service_workers
        eventually(lambda: worker.evaluate(SHOWN) == [["Fall: Ada, Lounge", 1]])
        eventually(lambda: home.items("/notices")[0]["received"])
        worker.evaluate(TAP)
        assert home.get(f"/alerts/{alert}")["acknowledged_by"] == "bo"
        eventually(lambda: worker.evaluate(SHOWN) == [["You have it", 0]])
        assert page.evaluate("caches.keys()") == []

        page.context.clear_cookies()
        page.reload()
        page.get_by_label("User name").fill("cy")
        page.get_by_label("Password").fill(PASSWORD)
        press(page, "Sign in")
        expect(page.get_by_role("region", name="Your devices")).to_contain_text("cy's")
        home.api.delete("/push/subscriptions/1").raise_for_status()
        page.reload()
        expect(page.get_by_text("This device no longer gets alerts")).to_be_visible()
