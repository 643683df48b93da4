from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import func, select, text
from sqlalchemy.exc import IntegrityError

from server.store import devices, floors, gateways, home, journal, partitions, rows, schema, senders
from server.store.database import Database, DatabaseUnavailableError, locate
from tests.kit.home import heard, reading, summary
from tests.kit.walks import plan, room

ADA = {"name": "Ada", "simulated": False}


def test_the_migrations_build_the_schema(database):
    with database.read() as db:
        assert compare_metadata(MigrationContext.configure(db), schema.metadata) == []


def test_opening_again_keeps_everything(database, database_url):
    with database.write() as db:
        rows.add(db, schema.residents, ADA)
    with closing(Database(database_url)) as again, again.read() as db:
        assert rows.get(db, schema.residents, 1).name == "Ada"


def test_a_failed_transaction_leaves_nothing_and_foreign_keys_hold(database):
    def add_both():
        with database.write() as db:
            rows.add(db, schema.residents, ADA)
            rows.add(db, schema.rooms, {"floor_id": 99, "name": "Attic", "on_plan": True})

    with pytest.raises(IntegrityError):
        add_both()
    with database.read() as db:
        assert rows.page(db, schema.residents, None, 10) == []


def test_a_later_releases_database_is_refused(database, database_url):
    with database.write() as db:
        db.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(DatabaseUnavailableError, match="later release"):
        Database(database_url)


def test_an_unusable_database_is_explained_without_its_password(tmp_path):
    with pytest.raises(DatabaseUnavailableError, match="must be postgresql"):
        locate(tmp_path, "mysql://localhost/home")
    with pytest.raises(DatabaseUnavailableError, match="cannot open") as raised:
        Database(locate(tmp_path, f"postgresql://nurse:hunter2@/home?host={tmp_path}"))
    assert "hunter2" not in str(raised.value)


def test_pruning_spares_what_is_waiting_or_recent_and_no_id_comes_twice(database):
    now = 10**12
    with database.write() as db:
        for address, age_ms in (("A", journal.KEEP_MS + 1), ("B", journal.KEEP_MS + 1), ("A", 0)):
            journal.append(db, [reading(heard(now - age_ms, 0, summary(), device=address * 16))])
        partitions.advance(db, [partitions.partition_of("A" * 16)], 3)
        assert (journal.prune(db, now), journal.waiting_count(db)) == (1, 1)
        assert sorted(db.scalars(select(schema.journal.c.id))) == [2, 3]
        partitions.advance(db, partitions.ALL, 3)
        assert (journal.prune(db, 2 * now), journal.accepted_count(db)) == (2, 3)


def test_unknown_devices_cannot_fill_the_table(database, monkeypatch):
    monkeypatch.setattr(senders, "MAX_UNKNOWN", 3)
    with database.write() as db:
        devices.register(db, "wearable", "KNOWN", {})
        gateway, _ = gateways.add(db, "Gateway")
        senders.note_heard(db, {f"U{i}": senders.Heard("wearable", i, gateway.id) for i in range(8)}, {})
        assert [device.address for device in devices.unknown_page(db, None, 10)] == ["U5", "U6", "U7"]
        assert db.scalar(select(func.count()).select_from(schema.devices)) == 4


def test_a_changed_layout_keeps_the_maps_that_still_hold(database):
    with database.write() as db:
        for number in (1, 2):
            floors.add(db, f"Floor {number}", plan(room("Hall", 0, 0, 10, 10)))
            devices.register(db, "beacon", f"B{number}", {"floor_id": number, "x": 5, "y": 5})
        before = floors.layout(db)
        maps = {
            (floor, name): before.site.signal_map(floor, name) for floor in (1, 2) for name in ("B1", "B2")
        }
        db.execute(schema.devices.update().where(schema.devices.c.address == "B2").values(x=7))
        home.layout_changed(db)
        after = floors.layout(db, before).site
    assert [key for key, made in maps.items() if after.signal_map(*key) is made] == [(1, "B1")]
    assert after.signal_map(1, "B2").law[0] == after.signal_map(2, "B2").law[0] == 7
