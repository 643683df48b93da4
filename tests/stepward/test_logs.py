import sqlite3
import subprocess
import sys

import pytest
from sqlalchemy import text

from gateway.packets import bodies
from server.logs import RedactingFormatter
from server.store.database import now_ms
from tests.kit import commands
from tests.kit.home import WEARABLE, heard

SECRET = "Brightwell"

# Faults that quote what they were given, as Python's and the libraries' own do.
FAULTY = """
import asyncio, os, threading, warnings
from server.api.routes import reports
from server.pipeline.wearable_state import WearableState
from stepward.cli import main

def fail(*_):
    try:
        float(os.environ["SECRET"])
    except ValueError as error:
        raise ExceptionGroup(os.environ["SECRET"], [KeyError(os.environ["SECRET"])]) from error

async def strays():
    async def task():
        fail()
    asyncio.create_task(task())
    asyncio.get_running_loop().call_soon(fail, os.environ["SECRET"])
    await asyncio.sleep(0.01)

def report(*_, **__):
    warnings.warn(os.environ["SECRET"])
    threading.Thread(target=fail).start()
    asyncio.run(strays())
    fail()

reports.daily_report, WearableState.handle = report, fail
main()
"""


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_the_log_says_what_failed_and_where_but_not_about_whom(any_home, database_url, tmp_path):
    home = any_home
    ada = home.admit(SECRET)
    home.stop()
    with home.database.write() as db:
        db.execute(text("CREATE UNIQUE INDEX once ON residents (name)"))  # PostgreSQL quotes the duplicate
    flags = ("--port", home.port, "--data-dir", tmp_path, "--database", database_url.render_as_string(False))
    faulty = {
        "command": (sys.executable, "-c", FAULTY),
        "env": {"SECRET": SECRET},
        "stderr": subprocess.STDOUT,
    }
    with commands.started("serve", *flags, **faulty) as server:
        assert "Stepward is at" in server.stdout.readline()
        for method, path, body, status in (
            ("GET", f"/residents/{ada}?name={SECRET}", None, 200),
            ("GET", f"/{SECRET}", None, 404),
            ("POST", "/session", {"user": SECRET, "password": SECRET}, 401),
            ("POST", "/residents", {"name": SECRET}, 500),
            ("GET", f"/residents/{ada}/reports/daily", None, 500),
        ):
            assert (
                home.api.request(method, path, json=body, headers={"Connection": "close"}).status_code
                == status
            )
        home.send(heard(now_ms() - 5000, 1000, bodies.Alarm("fall", 1000)))
        server.terminate()
        log = server.stdout.read()
    for told in (
        "sqlalchemy.exc.IntegrityError",
        "(23505)",
        "set aside a reading of wearable 1",
        "in get_daily_report",
        "KeyError",
        "UserWarning",
        "a thread has stopped",
        "Task exception was never retrieved",
        "Exception in callback",
    ):
        assert told in log
    assert not [line for line in log.splitlines() if SECRET in line or WEARABLE in line or "/api/v1" in line]


def test_a_cause_is_named_by_its_code(tmp_path):
    for attempt, cause in ((sqlite3.connect, "(SQLITE_CANTOPEN)"), (open, "(No such file or directory)")):
        with pytest.raises((sqlite3.Error, OSError)) as raised:
            attempt(tmp_path / SECRET / "file")
        told = RedactingFormatter().formatException((raised.type, raised.value, raised.tb))
        assert (told.endswith(cause), SECRET in told.rpartition("\n")[2]) == (True, False)
