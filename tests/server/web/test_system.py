from playwright.sync_api import expect

from gateway.packets import bodies
from server.store.database import now_ms
from tests.kit import cottage
from tests.kit.browser import DESKTOP, PHONE, assert_accessible
from tests.kit.home import WEARABLE, heard
from tests.kit.installer import EVERY_WAY, Installer

NAME = "<img src=x> Zoë"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def check(page):
    assert_accessible(page)
    for size in (PHONE, DESKTOP) if page.viewport_size == DESKTOP else (DESKTOP, PHONE):
        page.set_viewport_size(size)
        page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")


def test_a_caregiver_sees_what_is_wrong_with_the_radios(home, visit):
    moved, *_ = cottage.BEACONS
    cottage.install(home)
    installer = Installer(home, cottage.BEACONS | {moved: (14, 3)})
    home.post(
        "/assignments",
        resident_id=home.post("/residents", name=NAME)["id"],
        wearable_id=installer.wearable_id,
    )
    home.post("/wearables", address="0013A20041B2C3D5", name="Spare")
    installer.roam()
    installer.say_now(bodies.Status(9, "1.0.0"))
    beat = bodies.Heartbeat(None, "1.0.0")
    home.send(*(heard(now_ms(), 0, beat, device=beacon) for beacon in list(cottage.BEACONS)[:-1]))
    home.user("carer", "caregiver")

    page = visit(f"{home.url}/#/system/coverage", user="carer")
    expect(page.get_by_text(f"The beacon {moved} of Room 1 seems to have been moved")).to_be_visible(
        timeout=60_000
    )
    expect(page.get_by_role("row", name=WEARABLE)).to_contain_text("Battery low")
    expect(page.get_by_role("row", name=WEARABLE)).to_contain_text(NAME)
    expect(page.get_by_role("row", name="Spare")).to_contain_text("Never heard")
    expect(page.get_by_role("row", name=list(cottage.BEACONS)[-1])).to_contain_text("Silent")
    expect(page.get_by_role("link", name="Coverage")).to_have_count(0)
    check(page)


def test_an_installer_plans_and_surveys_a_floor(home, visit):
    floor_id, installer = cottage.install(home), Installer(home, loudness_db=6)
    page = visit(f"{home.url}/#/system/coverage")
    expect(page.get_by_text("Mean error")).to_be_visible(timeout=60_000)
    page.get_by_label("Beacons to place").fill("3")
    page.get_by_label("Keep the 6 beacons").check()
    press(page, "Suggest")
    expect(page.get_by_role("list", name="Suggested places").get_by_role("listitem")).to_have_count(3)
    expect(page.locator(".plan .map-mark")).to_have_count(9)
    check(page)

    installer.survey(floor_id, 7)
    page.set_viewport_size(PHONE)
    page.get_by_role("link", name="Survey").click()
    expect(page.get_by_role("button", name="Show the error")).to_be_disabled()
    press(page, "I am here")
    expect(page.get_by_text("Tread on the spot")).to_be_visible()
    spot = home.get(f"/floors/{floor_id}/survey-draft")["listening"]
    page.reload()
    installer.stand(spot["x"], spot["y"])
    expect(page.get_by_text("8 spots taken")).to_be_visible()
    press(page, "Show the error")
    expect(page.get_by_role("row", name="Position error")).to_be_visible()
    check(page)
    press(page, "Apply")
    expect(page.get_by_text("The survey is applied")).to_be_visible()
    assert home.get(f"/floors/{floor_id}/survey")["readings"]


def test_an_installer_calibrates_a_compass_by_a_walk_and_by_a_tumble(home, visit):
    floor_id, installer = cottage.install(home), Installer(home)
    home.api.put(f"/floors/{floor_id}/drawing", json=cottage.drawing() | {"magnetic_north_deg": 20})
    installer.say_now(installer.step(0))
    page = visit(f"{home.url}/#/system/compass", PHONE)
    page.get_by_role("combobox", name="Wearable").select_option(WEARABLE)
    page.get_by_label("Direction from A to B").fill("90")
    press(page, "Start")
    # Clockwise from the top of the plan, as the page's square has them.
    legs = zip("BCDACADB", (90, 180, 270, 0, 135, 315, 225, 45), strict=True)
    for number, (corner, bearing_deg) in enumerate(legs, 1):
        press(page, f"Set off to {corner}")
        expect(page.get_by_text(f"Walk straight to {corner}")).to_be_visible()
        if number == 3:
            check(page)
        installer.walk(number, bearing_deg - 20)
    expect(page.get_by_role("row", name="Heading error")).to_be_visible()
    press(page, "Store the calibration")
    expect(page.get_by_text("Stored.")).to_be_visible()
    assert abs(home.get(f"/wearables/{installer.wearable_id}")["calibration"]["compass"]["offset_deg"]) < 1

    installer.say_now(installer.sample())
    expect(page.get_by_text("Stay in one place")).to_be_visible()
    press(page, "Start")
    expect(page.get_by_text("0 of 6 sides")).to_be_visible()
    installer.tumble(EVERY_WAY)
    expect(page.get_by_text("That is enough")).to_be_visible()
    press(page, "Finish")
    press(page, "Store the calibration")
    expect(page.get_by_text("Stored.")).to_be_visible()
    assert home.get(f"/wearables/{installer.wearable_id}")["calibration"]["magnetometer"]
