"""Alerts on the screen: in Chromium, from a wearable's packet to the nurse's note."""

import re
import time
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from gateway.packets import bodies
from server.store.database import now_ms
from tests.kit.browser import PHONE, assert_accessible, assert_fits
from tests.kit.home import heard, ms, summary
from tests.kit.waiting import eventually
from tests.kit.walks import plan, room

MARKUP = "<img src=x onerror=alert(1)>"
ADA, BEN = "0013A20041B2C301", "0013A20041B2C302"
BERLIN = ZoneInfo("Europe/Berlin")

# Listens at the loudspeaker, and notes on the audio clock each moment at which it is not silent.
EAR = """
window.loud = [];
const connect = AudioNode.prototype.connect;
let ear;
AudioNode.prototype.connect = function (target) {
  if (!ear) {
    ear = window.ear = new AnalyserNode(this.context, { fftSize: 8192 });
    const wave = new Float32Array(8192);
    setInterval(() => {
      ear.getFloatTimeDomainData(wave);
      if (wave.some((sample) => sample > 0.1)) loud.push(ear.context.currentTime);
    }, 40);
  }
  connect.call(this, ear);
  return connect.call(this, target);
};
"""
EMERGENCY_PERIOD_S = 3


@pytest.fixture
def ward(home):
    """Ada Lovell is in the lounge, and a resident with markup for a name is upstairs."""
    for floor, place, name, device in (
        ("Ground", "Lounge", "Ada Lovell", ADA),
        ("Upstairs", "Attic", MARKUP, BEN),
    ):
        floor_id = home.post("/floors", name=floor, plan=plan(room(place, 0, 0, 10, 8)))["id"]
        home.admit(name, device, start={"floor_id": floor_id, "x": 3, "y": 4})
    boot_ms = now_ms() - 600_000

    def report():
        home.send(*(heard(boot_ms, now_ms() - boot_ms, summary(), device=device) for device in (ADA, BEN)))

    def alarm(device, cause, ago_ms=0, **more):
        ticks_ms = now_ms() - boot_ms
        home.send(heard(boot_ms, ticks_ms, bodies.Alarm(cause, ticks_ms - ago_ms, **more), device=device))

    report()
    home.report, home.alarm = report, alarm
    return home


@pytest.fixture
def server_in_new_york(monkeypatch):
    if not hasattr(time, "tzset"):
        pytest.skip("this system cannot change a process's time zone")
    monkeypatch.setenv("TZ", "America/New_York")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


def acknowledge(page):
    return page.get_by_role("button", name=re.compile("^Acknowledge"))


def test_one_tap_acknowledges_and_two_screens_stay_in_step(server_in_new_york, ward, visit):
    ward.user("sam", "caregiver")
    desk, phone = visit(ward.url), visit(f"{ward.url}/#/system", PHONE, user="sam", has_touch=True)
    ward.report()  # the first report may have taken so long to compile that the gateway counts as down
    expect(desk.locator(".queue")).to_contain_text("No open alerts")
    ward.alarm(BEN, "fall", ago_ms=90_000, peak_g=4.2)
    [alert] = ward.items("/alerts")
    on_the_homes_clock = f"{datetime.fromisoformat(alert['since']).astimezone(BERLIN):%H:%M}"
    card = desk.locator(".alert-card")
    for words in (
        "Fall",
        "Emergency",
        MARKUP,
        "Attic, Upstairs",
        on_the_homes_clock,
        "Arrived late",
        "hard fall",
    ):
        expect(card).to_contain_text(words)
    expect(desk).to_have_title(re.compile(r"^\(1\) Fall"))
    expect(desk.locator("[aria-live=assertive]")).to_contain_text(f"Emergency: Fall. {MARKUP}")
    expect(desk.locator(".floor [aria-pressed=true]")).to_have_text(
        re.compile("Upstairs.*1 resident.*1 alert")
    )
    expect(desk.locator(".marker")).to_contain_text(MARKUP)
    expect(phone.locator(".alert-strip")).to_contain_text(MARKUP)
    assert_accessible(desk)
    assert_fits(phone)

    acknowledge(phone).tap()
    expect(card).to_contain_text("by sam")
    expect(desk).not_to_have_title(re.compile("Fall"))

    card.get_by_role("link", name="Evidence").click()
    expect(desk.locator("main")).to_contain_text("Peak: 4.2 times gravity")
    phone.get_by_role("button", name="Resolve: Fall").tap()
    phone.get_by_label("False alarm").check()
    phone.get_by_label("Note").fill(MARKUP)
    assert_accessible(phone)
    phone.get_by_role("dialog").get_by_role("button", name="Resolve").tap()
    expect(desk.locator(".alert-history")).to_contain_text(f"{on_the_homes_clock}:")
    expect(desk.locator(".alert-history li").last).to_contain_text("Resolved by sam: false alarm")
    expect(desk.locator(".alert-history blockquote")).to_have_text(MARKUP)
    for page in desk, phone:
        expect(page.locator(".alert-strip")).to_have_count(0)
        assert page.locator("img[src=x]").count() == 0
    assert_accessible(desk)


def test_a_card_stays_under_the_finger_and_a_failure_is_said(ward, visit):
    ward.alarm(ADA, "button")
    page = visit(ward.url, PHONE)
    cards = page.locator(".alert-card")
    expect(cards).to_contain_text("Lounge")
    page.route("**/acknowledge", lambda route: route.abort())
    acknowledge(page).click()
    expect(cards.get_by_role("alert")).to_have_text("Not acknowledged. The server cannot be reached.")
    page.unroute("**/acknowledge")

    page.mouse.down()
    ward.alarm(BEN, "fall")
    expect(cards).to_have_text([re.compile("^Call button"), re.compile("^Fall")])
    page.mouse.up()
    expect(cards.first).to_contain_text("by nurse")
    assert [(alert["kind"], alert["state"]) for alert in ward.items("/alerts")] == [
        ("fall", "raised"),
        ("button", "acknowledged"),
    ]

    # Once the hand is gone the fall comes first, and a tap in the instant that it does was not meant for it.
    page.evaluate("""new Promise((done) => new MutationObserver((_, watch) => {
        watch.disconnect();
        done(document.querySelector(".alert-card .answer").click());
    }).observe(document.querySelector(".queue ol"), { childList: true }))""")
    expect(cards.first).to_contain_text(re.compile("^Fall.*Not acknowledged. The alerts moved"))
    assert ward.items("/alerts")[0]["state"] == "raised"


def test_the_sound_repeats_until_acknowledged_and_returns_for_a_lost_feed(ward, visit):
    page = visit(ward.url, script=EAR)
    expect(page.locator(".queue")).to_contain_text("No open alerts")
    assert page.evaluate("loud") == []
    ward.alarm(ADA, "fall")
    eventually(lambda: page.evaluate(f"loud.at(-1) - loud[0] > {EMERGENCY_PERIOD_S - 0.5}"))

    ward.post("/alerts/1/acknowledge")
    expect(acknowledge(page)).to_have_count(0)
    stopped_s = page.evaluate("ear.context.currentTime") + 0.3
    eventually(lambda: page.evaluate("ear.context.currentTime") > stopped_s + EMERGENCY_PERIOD_S - 0.5)
    assert page.evaluate("loud.at(-1)") < stopped_s

    page.clock.install()
    ward.stop()
    expect(page.get_by_role("button", name="Silence 5 min")).to_be_visible()
    eventually(lambda: page.clock.fast_forward(5000) or page.evaluate("loud.at(-1)") > stopped_s)


def test_blocked_sound_is_said_plainly_and_one_tap_mends_it(ward, visit):
    signed_in = visit(ward.url, script=EAR)
    expect(signed_in.locator(".queue")).to_be_visible()
    ward.alarm(ADA, "fall")
    # Playwright's questions count as a touch, so this tab is left alone until it has asked for sound.
    page = signed_in.context.new_page()
    with page.expect_console_message(lambda said: "AudioContext was not allowed" in said.text):
        page.goto(ward.url)
    warning = page.get_by_text("This browser is blocking sound")
    expect(warning).to_be_visible()
    expect(page).to_have_title(re.compile("No sound"))
    assert page.evaluate("loud") == []
    page.get_by_role("button", name="Turn sound on").click()
    expect(warning).to_have_count(0)
    eventually(lambda: page.evaluate("loud.length"))


def test_the_wall_shows_every_floor_without_scrolling_and_can_hide_names(ward, visit):
    for device in ADA, BEN:
        ward.alarm(device, "fall")
        ward.alarm(device, "button")
    page = visit(f"{ward.url}/#/wall", {"width": 1280, "height": 720})
    expect(page.locator(".marker")).to_have_count(2)
    expect(page.locator(".alert-card").first).to_contain_text("Ada Lovell")
    assert page.evaluate("document.documentElement.scrollHeight") == 720
    for card in page.locator(".alert-card:visible").all():
        expect(card).to_be_in_viewport(ratio=0.99)
    page.get_by_label("Initials only").check()
    expect(page.locator(".alert-card h3").first).to_have_text("A L")
    eventually(lambda: "Lovell" not in page.content(), 5)
    assert_accessible(page)

    page.goto(f"{ward.url}/#/alerts")
    rows = page.locator(".alert-list li")
    expect(rows).to_have_count(4)
    page.get_by_label("Resident").select_option(label="Ada Lovell")
    page.get_by_label("Kind").select_option(label="Fall")
    expect(rows).to_have_text([re.compile("Fall.*Lounge.*Waiting")])
    day = datetime.fromisoformat(ward.get("/alerts/1")["raised"]).astimezone(BERLIN).date()
    page.get_by_label("To", exact=True).fill(str(day - timedelta(days=1)))
    expect(rows).to_have_count(0)
    page.get_by_label("To", exact=True).fill(str(day))
    expect(rows).to_have_count(1)
    assert_accessible(page)


def test_a_resident_is_marked_away_and_given_settings_of_their_own(ward, visit):
    page = visit(f"{ward.url}/#/residents/1/care")
    page.get_by_label("Bedroom").select_option(label="Attic")
    expect(page.get_by_text("Saved")).to_be_visible()
    assert ward.get("/residents/1")["bedroom_id"] == 2

    def chosen():
        [rule] = [rule for rule in ward.items("/residents/1/rules") if rule["kind"] == "out_of_bed"]
        return {name: rule["setting"][name] for name in rule["chosen"]}

    page.get_by_role("button", name="Change: Out of bed").click()
    page.get_by_label("After").fill("10")
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".rule-list li", has_text="Own setting")).to_contain_text("after 10 min")
    assert chosen() == {"after_s": 600}
    assert_accessible(page)
    page.get_by_role("button", name="Change: Out of bed").click()
    page.get_by_role("button", name="Follow the home").click()
    expect(page.get_by_text("Own setting")).to_have_count(0)
    assert chosen() == {}

    page.get_by_role("button", name="Mark as away").click()
    page.get_by_label("Back at").fill("2099-03-29T03:30")  # half an hour after the clocks go forward
    page.get_by_role("dialog").get_by_role("button", name="Mark as away").click()
    ward.report()
    expect(page.get_by_text("Their wearable is still reporting")).to_be_visible()
    assert ms(ward.items("/residents/1/absences")[0]["until"]) == ms("2099-03-29T03:30+02:00")
    page.get_by_role("button", name="Mark as back").click()
    expect(page.get_by_role("heading", name="At home")).to_be_visible()
