import gzip
import io
import json
import shutil
import threading
from contextlib import closing
from importlib.resources import files

import pytest
from sqlalchemy import JSON, Text, cast, func, select
from typer.testing import CliRunner

from server.backup import revisions, saving
from server.backup.archive import BackupError
from server.backup.restoring import restore
from server.run import listen, run_server
from server.store import rows, schema
from server.store.database import Database, locate
from stepward.cli import app
from stepward.simulator.people import PEOPLE
from stepward.simulator.seeding import seed_home
from tests.kit.notices import store_alert

NAME = 'Zoë "\\N" \t\U0001f475\n'


def furnish(database):
    """Every kind of value, and a resident who was erased."""
    with database.write() as db:
        seed_home(db, 0, PEOPLE[:2])
        rows.change(db, schema.residents, 1, {"name": NAME, "step_scale": 0.1 + 0.2})
        picture = {"content": bytes(range(256)) * 6000, "digest": "d", "width_px": 1, "height_px": 1}
        db.execute(schema.pictures.insert().values(floor_id=1, **picture))
        db.execute(
            schema.presence.insert().values(
                resident_id=1, reported_ms=2**41, worn=False, trail=[], situation=None
            )
        )
        spot = {"resident_id": 1, "floor_id": 1, "room_id": None, "y": 2, "radius_m": 1e-9, "model_m": 0}
        db.execute(schema.positions.insert(), [spot | {"time_ms": n, "x": n / 7} for n in range(6000)])
        db.execute(schema.residents.delete().where(schema.residents.c.id == 2))
    store_alert(database, 1)


def contents(url):
    def plain(table):
        return select(*(cast(c, Text) if isinstance(c.type, JSON) else c for c in table.c)).order_by(
            *table.primary_key
        )

    with revisions.transaction(url, writing=False) as db:
        return {
            name: db.execute(plain(table)).all()
            for name, table in schema.metadata.tables.items()
            if name != "audit"
        }


def backed_up(url):
    saving.back_up(url, file := io.BytesIO())
    return file.getvalue()


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    url = locate(tmp_path_factory.mktemp("original"), None)
    with closing(Database(url)) as database:
        furnish(database)
    return contents(url), backed_up(url)


def test_from_sqlite_into_either_and_back_nothing_changes(original, database_url, tmp_path):
    expected, backup = original
    restore(database_url, io.BytesIO(backup))
    assert contents(database_url) == expected
    assert (len(expected["positions"]), expected["residents"][0].name) == (6000, NAME)

    back = locate(tmp_path, f"sqlite:///{tmp_path}/back.db")
    restore(back, io.BytesIO(backed_up(database_url)))
    assert contents(back) == expected
    for url in (database_url, back):
        with closing(Database(url)) as database, database.write() as db:
            assert rows.add(db, schema.residents, {"name": "New", "simulated": False}).id == 3
            assert rows.add(db, schema.floors, {"name": "New", "plan": {}}).id == 2


def test_a_backup_is_of_one_moment_while_writing_goes_on(database, database_url, monkeypatch):
    def admit():
        with database.write() as db:
            resident = rows.add(db, schema.residents, {"name": "A", "simulated": False})
            rows.add(db, schema.absences, {"resident_id": resident.id, "since_ms": 0})

    def after_each_table(db, table, last=saving.ids.last):
        (writer := threading.Thread(target=admit)).start()
        writer.join(20)
        assert not writer.is_alive()
        return last(db, table)

    admit()
    monkeypatch.setattr(saving.ids, "last", after_each_table)
    found = [json.loads(line) for line in gzip.decompress(backed_up(database_url)).splitlines()]
    assert [len(line) for line in found if isinstance(line, list)] == [
        1,
        32,
        1,
        1,
        1,
    ]  # with those of any home
    with database.read() as db:
        assert db.scalar(select(func.count(schema.absences.c.id))) > 20


def test_nothing_is_overwritten_unasked_or_by_a_bad_file(original, database_url):
    def edited(old, new):
        assert old in text
        return gzip.compress(text.replace(old, new, 1), 1)

    expected, backup = original
    text = gzip.decompress(backup)
    with closing(Database(database_url)) as database, database.write() as db:
        rows.add(db, schema.residents, {"name": "Here first", "simulated": False})
    before = contents(database_url)
    with pytest.raises(BackupError, match="--replace"):
        restore(database_url, io.BytesIO(backup))
    bad_files = (
        (b"", "not a file"),
        (b"SQLite format 3\0", "not a file"),
        (gzip.compress(b"[1]\n"), "not a file"),
        (backup[:20], "cut off"),
        (backup[:-1], "cut off"),
        (backup[:-8] + bytes(8), "checksum"),
        (gzip.compress(text[: text.rindex(b'{"rows"')], 1), "cut off"),
        (edited(b'"table":"rooms"', b'"table":"other"'), "tables"),
        (edited(b"\n[[1,", b"\n[["), "a row of"),
        (edited(b'"stepward_backup":1', b'"stepward_backup":2'), "later release"),
        (edited(b'"revision":"', b'"revision":"9'), "later release"),
        (backup[: len(backup) // 2], "cut off"),
        (edited(b"\n[[1,0,1,null,", b"\n[[1,1,1,null,"), "(?i)unique"),
    )
    for bad, cause in bad_files if database_url.drivername == "sqlite" else bad_files[-2:]:
        with pytest.raises(BackupError, match=cause):
            restore(database_url, io.BytesIO(bad), replace=True)
    assert contents(database_url) == before
    restore(database_url, io.BytesIO(backup), replace=True)
    assert contents(database_url) == expected


def test_a_later_release_opens_it_and_migrates_what_it_holds(original, database_url, tmp_path, monkeypatch):
    later = shutil.copytree(files("migrations"), tmp_path / "later")
    revision = json.loads(gzip.decompress(original[1]).partition(b"\n")[0])["revision"]
    (later / "versions" / "later.py").write_text(
        f"from alembic import op\nrevision, down_revision = 'later', '{revision}'\n"
        "def upgrade(): op.execute('ALTER TABLE residents RENAME COLUMN name TO called')"
    )
    monkeypatch.setattr("server.store.database.files", lambda _: later)
    restore(database_url, io.BytesIO(original[1]))
    with revisions.transaction(database_url, writing=False) as db:
        assert db.exec_driver_sql("SELECT called FROM residents").scalar_one() == NAME


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_the_commands_move_a_running_home_to_postgresql(home, database_url, tmp_path):
    def run(*words):
        return CliRunner().invoke(app, list(map(str, words)))

    ada = home.admit()
    (folder := tmp_path / "backups").mkdir()
    assert run("backup", folder, "--data-dir", tmp_path).exit_code == 0
    (file,) = folder.iterdir()
    assert file.stat().st_mode & 0o077 == 0
    assert "exists already" in run("backup", file, "--data-dir", tmp_path).stderr
    assert "no Stepward database" in run("backup", folder / "b", "--data-dir", folder).stderr
    assert list(folder.iterdir()) == [file]

    target = ("--data-dir", tmp_path / "new", "--database", database_url.render_as_string(False))
    with closing(Database(database_url)):
        assert "stop the server" in run("restore", file, *target).stderr
    said = run("restore", file, *target).stdout
    assert all(words in said for words in ("Restored", "out of date", "changed hands", "Contacts"))
    with (
        closing(Database(database_url)) as database,
        listen("127.0.0.1", 0) as port,
        run_server(database, port) as server,
    ):
        url = server.url
        assert home.api.get(f"{url}/api/v1/assignments").json()["items"][0]["resident_id"] == ada
        assert home.api.get(f"{url}/api/v1/unconfirmed-assignments").json()["items"][0]["resident_id"] == ada
        assert home.api.post(f"{url}/api/v1/residents", json={"name": "Bert"}).json()["id"] == ada + 1
