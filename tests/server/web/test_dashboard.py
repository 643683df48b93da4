"""The dashboard in Chromium, against a real server."""

import re
import signal
from itertools import combinations
from math import dist

import pytest
from playwright.sync_api import expect

from gateway.packets import bodies
from server.store.database import now_ms
from tests.kit import commands
from tests.kit.browser import DESKTOP, PHONE, assert_accessible, assert_fits
from tests.kit.home import PASSWORD, USER, heard, summary
from tests.kit.waiting import eventually
from tests.kit.walks import plan, room, write_hall_walk


@pytest.fixture
def ward(home):
    """Two residents, of whom one is heard."""
    name = "<img src=x onerror=alert(1)>"
    floor = home.post(
        "/floors", name="Ground", plan=plan(room("Lounge", 0, 0, 10, 8), room(name, 10, 0, 20, 8))
    )
    home.admit("Inés Carballo", start={"floor_id": floor["id"], "x": 3, "y": 4}, since=None)
    home.post("/residents", name=name)
    home.boot_ms = now_ms()
    home.send(heard(home.boot_ms, 0, summary(7)))
    return home


def centre_x(marker):
    box = marker.locator(".avatar").bounding_box()
    return box["x"] + box["width"] / 2


def test_a_wrong_password_is_explained(home, visit):
    page = visit(home.url, password="not the password")
    expect(page.get_by_role("alert")).to_contain_text("Wrong user name")
    assert_accessible(page)


@pytest.mark.parametrize("viewport", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_a_resident_moves_is_found_and_has_a_page(ward, visit, viewport):
    page = visit(ward.url, viewport)
    marker, rows = page.locator(".marker"), page.locator(".list li")
    expect(marker).to_have_attribute(
        "aria-label", re.compile(r"Inés Carballo: Lounge · (now|\d+ s ago), within \d m")
    )
    expect(rows).to_have_text(
        [re.compile("<img src=x.*never heard.*No wearable"), re.compile("Inés.*Lounge")]
    )
    before = centre_x(marker)
    ward.send(heard(ward.boot_ms, now_ms() - ward.boot_ms, summary(25, east=12)))
    expect(marker).to_have_attribute("aria-label", re.compile("Carballo: <img src=x"))
    eventually(lambda: centre_x(marker) > before + 100)
    rows.last.get_by_role("link").focus()
    expect(page.locator("path.trail.current")).to_have_attribute("d", re.compile("M.*L"))
    assert page.locator("main img").count() == 0

    page.get_by_role("searchbox").fill("ines")
    expect(rows).to_have_count(1)
    assert_fits(page)
    rows.first.click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Inés Carballo")
    assert_fits(page)


def test_twelve_at_one_table_can_be_told_apart_and_a_call_from_outside_comes_into_view(home, visit):
    floor = home.post(
        "/floors", name="Ground", plan=plan(room("Dining", 0, 0, 8, 7), room("Hall", 8, 0, 40, 7))
    )
    devices = [f"0013A20041B2C3{index:02X}" for index in range(13)]
    for index, device in enumerate(devices):
        x = 7.5 if index else -20
        home.admit(f"Guest {chr(65 + index)}", device, start={"floor_id": floor["id"], "x": x, "y": 3})
    boot_ms = now_ms()
    home.send(*(heard(boot_ms, 0, summary(), device=device) for device in devices))
    page = visit(home.url, reduced_motion="reduce")
    expect(page.locator(".list li").first).to_contain_text("Outside")
    diners = page.locator('.marker[aria-label*="Dining"] .avatar')
    expect(diners).to_have_count(12)
    boxes = [diner.bounding_box() for diner in diners.all()]
    assert all(dist((a["x"], a["y"]), (b["x"], b["y"])) >= a["width"] for a, b in combinations(boxes, 2))
    wall = page.locator(".shape-room").nth(1).bounding_box()["x"]
    assert all(box["x"] + box["width"] / 2 <= wall + 2 for box in boxes)
    expect(page.locator(".marker")).to_have_count(12)
    home.send(heard(boot_ms, 10, bodies.Alarm("button", 10), device=devices[0]))
    expect(page.locator(".marker .avatar.urgent")).to_be_in_viewport(ratio=1)


def test_the_theme_follows_the_system_until_one_is_chosen(home, visit):
    page = visit(home.url, color_scheme="dark")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    page.get_by_role("button", name="Switch to the light theme").click()
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-theme", "light")


def test_family_land_on_their_resident_and_get_nothing_live(ward, visit):
    ward.user("daughter", "family", [1])
    page = visit(f"{ward.url}/#/wall", PHONE, user="daughter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Inés Carballo")
    expect(page.get_by_role("navigation", name="Main").get_by_role("link")).to_have_text(
        ["Reports", "Settings"]
    )
    expect(page.locator(".connection, .banner, .plan")).to_have_count(0)


def test_an_old_position_and_an_alarm_say_what_they_are(home, visit):
    floor = home.post("/floors", name="Ground", plan=plan(room("Lounge", 0, 0, 10, 8)))
    home.admit(start={"floor_id": floor["id"], "x": 3, "y": 4})
    boot_ms = now_ms() - 600_000
    home.send(heard(boot_ms, 0, summary()))
    page = visit(home.url)
    expect(page.locator(".list li")).to_contain_text(re.compile("10 min ago.*Last seen: Lounge.*No signal"))
    page.get_by_role("searchbox").fill("someone else")
    home.send(heard(boot_ms, 600_000, bodies.Alarm("button", 600_000)))
    expect(page.locator(".list li")).to_contain_text("Call button")


def test_a_stopped_server_is_announced_and_the_page_recovers_by_itself(ward, visit):
    page = visit(ward.url)
    expect(page.locator(".marker")).to_have_count(1)
    ward.stop()
    expect(page.get_by_role("alert")).to_contain_text("This page is not live", timeout=5000)
    expect(page).to_have_title(re.compile("Not live"))
    expect(page.locator(".queue")).to_contain_text("Not known")
    ward.start()
    ward.post("/residents", name="Newcomer")
    expect(page.locator(".list")).to_contain_text("Newcomer")
    expect(page.locator(".shell.lost")).to_have_count(0)


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="this system cannot freeze a process")
def test_a_frozen_server_is_announced_though_its_socket_stays_open(visit, tmp_path):
    commands.invoke("user", "add", USER, "--data-dir", tmp_path, input=PASSWORD, check=True)
    with commands.started("serve", "--port", 0, "--data-dir", tmp_path) as server:
        # As in a hidden tab, the page's own repeating timers do not run.
        page = visit(server.stdout.readline().split()[3], script="window.setInterval = () => 0")
        expect(page.locator(".connection")).to_contain_text("Live")
        server.send_signal(signal.SIGSTOP)
        try:
            expect(page.get_by_role("alert")).to_contain_text("This page is not live", timeout=5000)
        finally:
            server.send_signal(signal.SIGCONT)
        expect(page.locator(".connection")).to_contain_text("Live")
        commands.invoke(
            "user", "password", USER, "--data-dir", tmp_path, input="another password", check=True
        )
        expect(page.get_by_role("alert")).to_contain_text("You have been signed out")


def test_faults_unknown_devices_and_a_dead_radio_are_visible(home, visit):
    stranger = heard(now_ms(), 0, summary(), device="0013A200DEADBEEF")
    page = visit(home.url, PHONE)
    page.get_by_role("link", name="System").click()
    home.send(
        stranger,
        [*stranger[:3], "01"],
        [*stranger[:3], "09"],
        faults={"corrupt_frame": 41},
        radio_problem="unplugged",
    )
    expect(page.get_by_role("alert")).to_contain_text("No signal from Main gateway")
    for words in (
        "unplugged",
        "Corrupt frames",
        "41",
        "Truncated packets",
        "unknown version",
        "0013A200DEADBEEF",
    ):
        expect(page.locator("main")).to_contain_text(words)
    assert_fits(page)
    assert_accessible(page)


def test_a_replayed_walk_moves_on_its_own_floor(home, visit, tmp_path):
    resident = home.post("/residents", name="Walker")["id"]
    page = visit(home.url)
    flags = ("--server", home.url, "--token", home.token, "--resident", resident, "--speed", 2)
    with commands.started("replay", write_hall_walk(tmp_path), *flags):
        expect(page.locator(".list li")).to_contain_text("Lobby", timeout=60_000)
        before = centre_x(page.locator(".marker"))
        expect(page.locator(".list li")).to_contain_text("Hall")
        eventually(lambda: centre_x(page.locator(".marker")) > before + 100)
