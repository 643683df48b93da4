import re
import zipfile

from playwright.sync_api import expect

from tests.kit.browser import PHONE, assert_accessible, assert_fits
from tests.kit.home import PASSWORD
from tests.kit.notices import store_alert, webhook
from tests.kit.waiting import eventually

NAME = "<img src=x> Zoë"


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def check(page):
    assert_accessible(page)
    assert_fits(page)


def open_tab(page, name):
    page.get_by_role("navigation", name="Settings").get_by_role("link", name=name).click()


def test_an_administrator_sets_up_contacts_and_sees_what_fails(home, visit):
    page = visit(f"{home.url}/#/settings/contacts")
    dialog, contacts = page.get_by_role("dialog"), page.get_by_role("region", name="Contacts")
    with webhook() as hook:
        press(page, "Add a contact")
        dialog.get_by_label("Name").fill(NAME)
        dialog.get_by_label("How to reach them").fill("pager")
        press(dialog, "Save")
        expect(dialog.get_by_role("alert")).to_contain_text("must begin with")
        dialog.get_by_label("How to reach them").fill(hook.url("s3cr3t"))
        press(dialog, "Save")
        press(contacts, f"Test: {NAME}")
        expect(contacts).to_contain_text("Delivered at")
        assert [body["title"] for body in hook.got["s3cr3t"]] == ["Test from Stepward"]

        delays = page.get_by_role("region", name="When each tier is told")
        delays.get_by_label("Emergency, tier 2").fill("1.5")
        press(delays, "Save")
        expect(delays).to_contain_text("Saved")
        assert home.get("/escalation")["emergency_s"] == [0, 90, 300]

        hook.answers["s3cr3t"] = 500
        store_alert(home.database, home.post("/residents", name="Ada")["id"])
        eventually(lambda: home.items("/notices")[0]["error"])
        press(contacts, f"Test: {NAME}")
        expect(contacts).to_contain_text("the service answered 500")
        heartbeat = page.get_by_role("region", name="Heartbeat")
        heartbeat.get_by_label("address").fill(hook.url("beat", "http"))
        press(heartbeat, "Save")
        expect(heartbeat).to_contain_text("The monitor answered at")
        expect(page.get_by_role("region", name="Outbox")).to_contain_text("Not delivered")
        assert "s3cr3t" not in page.content()
        check(page)


def test_people_and_privacy_on_a_phone(home, visit):
    zoe = home.post("/residents", name=NAME)["id"]
    page = visit(f"{home.url}/#/settings", PHONE)
    dialog = page.get_by_role("dialog")
    press(page, "Add a person")
    dialog.get_by_label("User name").fill("Tom")
    dialog.get_by_role("radio", name="Family").check()
    dialog.get_by_label(NAME).check()
    dialog.get_by_label("Password").fill(PASSWORD)
    check(page)
    press(dialog, "Save")
    expect(page.get_by_text(f"Family of {NAME}")).to_be_visible()
    check(page)

    son = visit(f"{home.url}/#/settings/people", PHONE, user="tom")
    son.get_by_label("Current password").fill(PASSWORD)
    for label in ("New password", "New password again"):
        son.get_by_label(label, exact=True).fill("a newer password")
    press(son, "Change password")
    expect(son.get_by_text("Changed")).to_be_visible()
    expect(son.get_by_role("link", name="Audit log")).to_have_count(0)
    check(son)

    open_tab(page, "Privacy")
    page.get_by_label("Positions, days").fill("30")
    expect(page.get_by_text("deleted for good: positions.")).to_be_visible()
    press(page, "Save")
    expect(page.get_by_text("Saved")).to_be_visible()
    assert home.get("/retention")["positions_days"] == 30
    page.get_by_role("combobox", name="Resident").select_option(str(zoe))
    check(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Export").click()
    assert NAME in zipfile.ZipFile(download.value.path()).read("residents.jsonl").decode()
    press(page, "Erase…")
    expect(dialog.get_by_role("button", name="Erase for good")).to_be_disabled()
    dialog.get_by_label("Type their name").fill(NAME)
    press(dialog, "Erase for good")
    expect(page.get_by_text("has been erased")).to_be_visible()
    assert home.items("/residents") == []

    open_tab(page, "Audit log")
    expect(page.get_by_role("row").filter(has_text="Erase resident")).to_contain_text(f"Resident {zoe}")
    check(page)
    page.get_by_label("User name").fill("tom")
    page.get_by_role("combobox", name="Kind").select_option("changed")
    expect(page.locator("tbody tr")).to_have_text([re.compile("Change own password")])


def test_nothing_is_removed_until_its_warning_is_confirmed(home, visit):
    home.post("/tokens", name="Backup")
    home.post("/contacts", name="Night nurse", url="json://127.0.0.1:9/")
    home.post("/gateways", name="Attic")
    page = visit(home.url)
    dialog = page.get_by_role("dialog")
    for tab, path, name, clicks, verb in [
        ("settings/people", "/tokens", "Backup", ["Revoke: Backup"], "Revoke"),
        ("settings/contacts", "/contacts", "Night nurse", ["Change: Night nurse", "Remove…"], "Remove"),
        ("setup/gateways", "/gateways", "Attic", ["Remove: Attic"], "Remove"),
    ]:
        page.goto(f"{home.url}/#/{tab}")
        for answer in "Cancel", verb:
            for button in clicks:
                page.get_by_role("button", name=button).click()
            expect(dialog.get_by_role("heading")).to_have_text(f"{verb} {name}?")
            dialog.get_by_role("button", name=answer, exact=True).click()
            expect(dialog).to_have_count(0)
            assert any(each["name"] == name for each in home.items(path)) == (answer == "Cancel")
        expect(page.get_by_role("button", name=clicks[0])).to_have_count(0)
