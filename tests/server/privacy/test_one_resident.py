import io
import json
import zipfile

from sqlalchemy import func, select

from gateway.packets import bodies
from server.privacy import export, secure_delete
from server.store import schema
from server.store.database import now_ms
from tests.kit.home import WEARABLE, heard, iso, journal_readings, summary
from tests.kit.waiting import eventually

NAME, NOTE, OTHER = "Zoë Quillfeather", "bruise on the left hip", "0013A20041B2C3D5"


def live_a_little(home):
    """Two residents walk and fall. Returns their ids, and when their wearables were switched on."""
    boot = now_ms() - 400_000
    zoe, bert = home.admit(NAME), home.admit("Bert", OTHER)
    home.api.patch("/wearables/1", json={"name": f"{NAME}'s pendant"}).raise_for_status()
    home.user("son", "family", [zoe])
    for device in (WEARABLE, OTHER):
        walk = [
            heard(boot, n * 60_000, summary(n * 30, 0, (30, 900), n * 9), device=device) for n in range(1, 6)
        ]
        home.send(*walk, heard(boot, 310_000, bodies.Alarm("fall", 310_000), device=device))
    fall = home.items("/alerts", resident_id=zoe, kind="fall")[0]["id"]
    home.post(f"/alerts/{fall}/resolve", outcome="real", note=NOTE)
    home.post(f"/residents/{zoe}/absences")
    return zoe, bert, boot


def counts(home, resident_id):
    tables = [table for table in schema.metadata.sorted_tables if "resident_id" in table.c]
    with home.database.read() as db:
        found = {
            t.name: db.scalar(select(func.count()).where(t.c.resident_id == resident_id)) for t in tables
        }
    return {name: count for name, count in found.items() if count and name != "audit"}


def stored(home, column):
    with home.database.read() as db:
        return list(db.scalars(select(column).order_by(*column.table.primary_key)))


def test_a_resident_is_exported_whole_and_then_erased_whole(any_home, monkeypatch, tmp_path):
    home = any_home
    monkeypatch.setattr(export, "PAGE_ROWS", 2)
    monkeypatch.setattr(secure_delete, "BATCH_ROWS", 2)
    zoe, bert, boot = live_a_little(home)
    hers, his = counts(home, zoe), counts(home, bert)
    assert {"positions", "minutes", "alerts", "alarms", "presence", "absences", "relatives"} <= set(hers)

    archive = zipfile.ZipFile(io.BytesIO(home.api.get(f"/residents/{zoe}/export").raise_for_status().content))
    texts = {name.split(".")[0]: archive.read(name).decode() for name in archive.namelist()}
    assert "Europe/Berlin" in texts.pop("README")
    files = {name: [json.loads(line) for line in text.splitlines()] for name, text in texts.items()}
    assert {name: len(set(texts[name].splitlines())) for name in hers} == hers
    assert (files["residents"][0]["name"], files["relatives"][0]["user"]) == (NAME, "son")
    assert NOTE in texts["alerts"]
    assert files["minutes"][0]["start"][-6:] in ("+01:00", "+02:00")
    assert [packet["address"] for packet in files["journal"]] == [WEARABLE] * 6
    assert not any(word in text for word in ("Bert", OTHER, "argon2") for text in texts.values())

    def on_disk():
        return b"".join(file.read_bytes() for file in tmp_path.glob("stepward.db*"))

    assert not on_disk() or NOTE.encode() in on_disk()
    assert all(stored(home, schema.checkpoints.c.estimators))
    with home.socket("/live", home.token) as feed:
        feed.recv()
        assert home.api.delete(f"/residents/{zoe}").status_code == 204
        eventually(lambda: (m := json.loads(feed.recv()))["type"] == "snapshot" and NAME not in str(m))
    assert (counts(home, zoe), counts(home, bert)) == ({}, his)
    assert [each.address for each in journal_readings(home.database)] == [OTHER] * 6
    assert [bool(state) for state in stored(home, schema.checkpoints.c.estimators)] == [False, True]
    assert not any(words.encode() in on_disk() for words in (NAME, NOTE))
    assert [e["action"] for e in home.items("/audit", resident_id=zoe)[:2]] == [
        "erase resident",
        "export resident",
    ]
    for gone in home.api.delete(f"/residents/{zoe}"), home.api.get(f"/residents/{zoe}/export"):
        assert gone.status_code == 404

    home.send(heard(boot, 360_000, summary(200)))  # her wearable is still switched on
    assert (counts(home, zoe), home.faults()) == ({}, {})


def test_the_next_wearer_of_a_wearable_keeps_what_is_theirs(home):
    boot = now_ms() - 400_000
    zoe, bert = home.admit(NAME), home.post("/residents", name="Bert")["id"]
    home.post("/assignments", resident_id=bert, wearable_id=1, since=iso(boot + 150_000))
    home.api.patch("/wearables/1", json={"name": "Bert's"}).raise_for_status()
    home.send(*(heard(boot, n * 60_000, summary(n * 30, 0, (30, 900))) for n in range(1, 6)))
    his = counts(home, bert)
    home.api.delete(f"/residents/{zoe}").raise_for_status()
    assert [each.packet.ticks_ms for each in journal_readings(home.database)] == [180_000, 240_000, 300_000]
    assert all(stored(home, schema.checkpoints.c.estimators))
    assert (counts(home, bert), home.get("/wearables/1")["name"]) == (his, "Bert's")
