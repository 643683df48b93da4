"""The page never looks calm, or hides an alert, when it should not."""

import json
import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from server.store import assignments, rows, schema
from server.store.database import now_ms
from tests.kit.browser import PHONE, assert_accessible, assert_fits
from tests.kit.waiting import eventually
from tests.kit.walks import plan, room

# Notes each looped sound that is playing, by its length in seconds.
SOUNDS = """
window.playing = new Set();
const { start, stop } = AudioBufferSourceNode.prototype;
Object.assign(AudioBufferSourceNode.prototype, {
  start() { playing.add(this); start.call(this); },
  stop() { playing.delete(this); stop.call(this); },
});
"""
# Lets a test rewrite the feed's messages, with `window.rewrite`.
REWRITING = """
const { get } = Object.getOwnPropertyDescriptor(MessageEvent.prototype, "data");
Object.defineProperty(MessageEvent.prototype, "data", { get() {
  const data = get.call(this);
  if (!window.rewrite || !(this.target instanceof WebSocket)) return data;
  const message = JSON.parse(data);
  window.rewrite(message);
  return JSON.stringify(message);
} });
"""
EMERGENCY, NOT_LIVE = 3, 5
PRIORITIES = {"fall": "emergency", "drill": "emergency", "button": "urgent", "low_battery": "routine"}


def sounds(page):
    return page.evaluate("[...playing].map((sound) => sound.buffer.duration)")


def position(floor=1, name="Lounge", radius_m=2, ago_s=0):
    place = {"floor_id": floor, "room_id": 2 * floor - (name == "Lounge"), "room": name, "x": 3, "y": 4}
    return place | {"time_ms": now_ms() - 1000 * ago_s, "radius_m": radius_m}


def locate(home, resident_id, place):
    with home.database.write() as db:
        db.execute(schema.presence.delete().where(schema.presence.c.resident_id == resident_id))
        heard = {"reported_ms": place["time_ms"], "worn": True, "position": place, "trail": []}
        db.execute(schema.presence.insert().values(resident_id=resident_id, **heard))


def alert(home, kind, resident_id=None, **more):
    times = {
        "since_ms": now_ms(),
        "raised_ms": now_ms(),
        "ended_ms": None if kind == "low_battery" else now_ms(),
    }
    values = {"kind": kind, "priority": PRIORITIES[kind], "subject": f"resident:{resident_id}", "late": False}
    values |= {"resident_id": resident_id, "reason": "A reason.", "occurrences": 1, **times, **more}
    with home.database.write() as db:
        return rows.add(db, schema.alerts, values).id


@pytest.fixture
def house(home):
    """Five floors, each with a Lounge and a Hall. Ada is in the first Lounge."""
    for number in range(1, 6):
        home.post(
            "/floors",
            name=f"Floor {number}",
            plan=plan(room("Lounge", 0, 0, 10, 8), room("Hall", 10, 0, 20, 8)),
        )
    with home.database.write() as db:
        db.execute(schema.rooms.delete())
        for place in (position(floor, name) for floor in range(1, 6) for name in ("Lounge", "Hall")):
            values = {"id": place["room_id"], "floor_id": place["floor_id"], "name": place["room"]}
            rows.add(db, schema.rooms, values | {"on_plan": True, "use": "living"})
        db.execute(schema.gateways.delete())  # one that was never heard would be a doubt
    locate(home, home.admit("Ada Lovell", since=None), position())
    return home


def test_the_wall_names_thirty_alerts_with_people_first(house, visit):
    names = [f"Wilhelmina Featherstone {number:02}" for number in range(30)]
    for number, name in enumerate(names):
        resident, place = (
            house.post("/residents", name=name)["id"],
            position(number % 5 + 1, radius_m=number % 7),
        )
        locate(house, resident, place)
        alert(
            house,
            "low_battery" if number < 12 else "button" if number < 28 else "fall",
            resident,
            position=place,
        )
    house.post("/alerts/30/acknowledge")
    page = visit(f"{house.url}/#/wall", {"width": 1920, "height": 1080})
    cards = page.locator(".alert-card")
    for width, height in (1920, 1080), (1366, 768):
        page.set_viewport_size({"width": width, "height": height})
        expect(cards).to_have_count(30)
        expect(cards.last).to_be_in_viewport(ratio=0.99)
        assert page.evaluate("document.documentElement.scrollHeight") == height
        assert cards.first.locator("h3").evaluate("(h3) => parseFloat(getComputedStyle(h3).fontSize)") >= 11
    shown = cards.all_inner_texts()
    assert sorted(name for name in names for text in shown if name in text) == names
    assert re.search("Fall.*29.*Lounge, Floor 5.*Acknowledged by nurse", shown[17], re.S)
    assert all("attery" in text for text in shown[18:])
    assert_accessible(page)


def test_a_card_gives_floor_doubt_and_age_and_a_fall_shows_over_a_dialog(house, visit):
    locate(house, 1, position(2, "Hall", radius_m=31, ago_s=20))
    page = visit(house.url, PHONE, script=SOUNDS)
    page.get_by_role("searchbox").fill("floor 2")
    expect(page.locator(".list li")).to_contain_text(
        re.compile(r"s ago.*Near Hall, Floor 2 \(within 31\sm\)")
    )
    page.get_by_role("button", name="Test the sound").click()
    fall = alert(house, "fall", 1, position=position(ago_s=50))
    over = page.get_by_role("dialog").locator(".alert-strip")
    where = r"Now: Near Hall, Floor 2 \(within 31\sm, seen \d\d s ago, was: Lounge, Floor 1\)"
    expect(over).to_contain_text(re.compile(f"Fall: Ada Lovell.*{where}"))
    expect(over).to_be_in_viewport(ratio=0.99)
    assert_accessible(page)
    over.get_by_role("button", name="Acknowledge").click()
    eventually(lambda: not sounds(page))
    page.keyboard.press("Escape")

    again = {"rings": 2, "rang_again_ms": now_ms(), "acknowledged_ms": None, "acknowledged_by": None}
    with house.database.write() as db:
        rows.change(db, schema.alerts, fall, again | {"previously_acknowledged_by": "sam"})
    alert(
        house,
        "button",
        wearable_id=1,
        subject="wearable:1",
        position=position(3) | {"room": None, "room_id": None},
    )
    alert(house, "drill", subject="drill")
    expect(page.locator(".alert-card")).to_contain_text(
        [
            re.compile("Ringing again: sam acknowledged it"),
            re.compile("Unassigned wearable 0013A2.*Outside, Floor 3.*A reason"),
            re.compile("Test: nobody needs help"),
        ]
    )
    assert sounds(page) == [EMERGENCY]
    assert_fits(page)


def test_ages_outlast_steps_of_either_clock(house, visit):
    locate(house, 1, position(ago_s=600))
    page = visit(house.url, script=REWRITING)
    row = page.locator(".list li")
    expect(row).to_contain_text(re.compile("10 min ago.*Last seen"))
    expect(page.locator(".connection time")).not_to_be_empty()
    for hours in (-1, 24 * 365 + 2):
        page.evaluate(
            f"void (rewrite = (m) => m.now = new Date(Date.parse(m.now) + {hours} * 3.6e6).toISOString())"
        )
        before = page.locator(".connection time").inner_text()[:2]
        expect(page.locator(".connection time")).not_to_have_text(re.compile(f"^{before}"))
        expect(row).to_contain_text(re.compile("10 min ago.*Last seen"))
    page.clock.set_system_time(datetime.now(UTC) - timedelta(days=1))
    page.wait_for_timeout(700)
    expect(row).to_contain_text(re.compile("10 min ago.*Last seen"))
    # A page that did not see the step cannot know the age.
    page.add_init_script("rewrite = (m) => m.now = new Date(Date.parse(m.now) - 3.6e6).toISOString()")
    page.reload()
    expect(row).to_contain_text(re.compile("time not known.*Last seen"))


def test_problems_warnings_and_unsaved_alarms_are_shown(house, visit):
    page = visit(f"{house.url}/#/system", PHONE, script=SOUNDS + REWRITING)
    expect(page.locator("main")).to_contain_text("no reason to miss an alert")
    said = {
        "problems": ["No signal from East."],
        "gateways_down": ["East"],
        "warnings": ["The clock was set."],
    }
    page.evaluate(f"void (rewrite = (m) => Object.assign(m.condition ?? {{}}, {json.dumps(said)}))")
    expect(page.locator(".banner")).to_contain_text(["No signal from East.", "The clock was set."])
    expect(page.locator(".banner")).to_have_count(2)
    expect(page.locator("main")).to_contain_text("No signal from East.The clock was set.")
    page.get_by_role("link", name="Overview").click()
    expect(page.locator(".queue")).to_contain_text("Not known")
    page.get_by_role("button", name="Test the sound").click()
    page.evaluate("void (rewrite = (m) => m.condition?.unsaved_alarms.push('Fall: Ada Lovell, Lounge.'))")
    expect(page.get_by_role("dialog")).to_contain_text("Fall: Ada Lovell, Lounge.")
    assert sounds(page) == [EMERGENCY]


@pytest.mark.parametrize(
    "rewrite",
    ["m.type = 'unheard of'", "m.condition && (m.condition.warnings = 7)"],
    ids=["message", "rendering"],
)
def test_a_page_that_throws_says_so_sounds_and_recovers(house, visit, rewrite):
    page = visit(house.url, script=SOUNDS + REWRITING)
    expect(page.locator(".queue")).to_contain_text("No open alerts")
    page.evaluate(f"void (rewrite = (m) => {rewrite})")
    expect(page.locator(".failure")).to_contain_text("This page has failed, and is not live")
    expect(page).to_have_title(re.compile("Not live"))
    expect(page.get_by_text("No open alerts")).to_have_count(0)
    assert sounds(page) == [NOT_LIVE]
    page.evaluate("rewrite = null")
    expect(page.locator(".failure")).to_have_count(0)
    expect(page.locator(".queue")).to_contain_text("No open alerts")
    expect(page).not_to_have_title(re.compile("Not live"))
    assert sounds(page) == []
    assert visit.take_errors()


def test_what_is_off_away_or_unconfirmed_is_marked_and_settled(house, visit):
    alert(house, "button", 1)
    with house.database.write() as db:
        assignments.mark_restored(db, now_ms(), now_ms())
    page = visit(f"{house.url}/#/residents/1/care", PHONE)
    dialog = page.get_by_role("dialog")
    page.get_by_role("button", name="Confirm wearers").click()
    dialog.get_by_role("button", name="Confirm 0013A2").click()
    expect(page.get_by_text(re.compile("Restored from|unconfirmed"))).to_have_count(0)

    page.get_by_role("button", name="Change: Fall").click()
    page.get_by_label("Raise this alert").uncheck()
    page.get_by_label("Why?").fill("Floor exercises")
    page.get_by_label("On again at").fill("2099-01-02T03:04")
    dialog.get_by_role("button", name="Save").click()
    off = "Fall alert off until 2 Jan 2099, 03:04, by nurse: Floor exercises"
    expect(page.get_by_text(off)).to_be_visible()

    page.get_by_role("button", name="Mark as away").click()
    page.get_by_label("Resolve it: it was real").check()
    dialog.get_by_role("button", name="Mark as away").click()
    eventually(lambda: house.get("/alerts/1")["outcome"] == "real")
    page.goto(f"{house.url}/#/reports")
    expect(page.locator("main")).to_contain_text(off)
    page.goto(f"{house.url}/#/")
    expect(page.locator(".list li")).to_contain_text(re.compile(r"Fall alert off.*Back\?"))
    page.get_by_role("button", name="Yes, Ada Lovell is back").click()
    expect(page.locator(".list li")).not_to_contain_text("Away")


def test_the_editor_keeps_a_renamed_room_and_says_what_a_save_removed(house, visit):
    house.api.patch("/residents/1", json={"bedroom_id": 2}).raise_for_status()
    page = visit(f"{house.url}/#/setup/floors")
    page.get_by_label("Find on the plan").select_option(label="Lounge")
    page.get_by_role("region", name="Chosen").get_by_label("Name", exact=True).fill("Hall")
    page.get_by_label("Find on the plan").select_option(index=2)
    page.get_by_role("region", name="Chosen").get_by_role("button", name="Remove").click()
    with page.expect_request(lambda request: request.method == "PUT") as saving:
        page.get_by_role("button", name="Save the plan").click()
    assert [each["properties"]["room_id"] for each in saving.value.post_data_json["features"]] == [1]
    expect(page.get_by_role("alert")).to_contain_text(
        "The bedroom of Ada Lovell, “Hall”, is now off the plan"
    )
    assert [(each["id"], each["name"]) for each in house.items("/rooms", floor_id=1)] == [(1, "Hall")]
