import os
import shutil
import socket
import uuid
from contextlib import closing

import psycopg
import pytest
from hypothesis import HealthCheck, settings
from sqlalchemy import make_url

from server.store.database import Database, locate
from tests.kit.home import running_home

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

POSTGRES = os.environ.get("TEST_POSTGRES_URL", "postgresql:///postgres")
NATS = os.environ.get("TEST_NATS_URL", "nats://127.0.0.1:4222")


# These start whole processes or a browser, and take most of the time. `-m "not slow"` leaves them out.
SLOW = (
    *("deploy/", "faults/", "server/web/", "server/test_cluster.py", "server/api/test_generated_requests.py"),
    *("stepward/test_commands.py", "stepward/test_replay.py"),
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.removeprefix("tests/").startswith(SLOW):
            item.add_marker("slow")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail where a missing service would skip a test")


@pytest.fixture(scope="session")
def unavailable(request):
    return pytest.fail if request.config.getoption("--no-skips") else pytest.skip


@pytest.fixture(scope="session")
def postgres(unavailable):
    try:
        connection = psycopg.connect(POSTGRES, autocommit=True, connect_timeout=3)
    except psycopg.Error as error:
        unavailable(f"no PostgreSQL at TEST_POSTGRES_URL ({POSTGRES}): {str(error).splitlines()[0]}")
    with connection:
        if not connection.execute(
            "SELECT rolsuper OR rolcreatedb FROM pg_roles WHERE rolname = user"
        ).fetchone()[0]:
            unavailable("the PostgreSQL user may not create databases")
        yield connection


@pytest.fixture(scope="session")
def nats_url(unavailable):
    address = make_url(NATS)
    try:
        socket.create_connection((address.host, address.port or 4222), 3).close()
    except OSError as error:
        unavailable(f"no NATS at TEST_NATS_URL ({NATS}): {error}")
    return NATS


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        yield locate(tmp_path, None)
        return
    admin, name = request.getfixturevalue("postgres"), f"stepward_test_{uuid.uuid4().hex}"
    admin.execute(f"CREATE DATABASE {name}")
    yield locate(tmp_path, make_url(POSTGRES).set(database=name).render_as_string(hide_password=False))
    admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def database(database_url):
    """SQLite, then PostgreSQL."""
    with closing(Database(database_url)) as opened:
        yield opened


@pytest.fixture
def home(tmp_path):
    """A running server on SQLite."""
    with closing(Database(locate(tmp_path, None))) as opened, running_home(opened) as running:
        yield running


@pytest.fixture
def any_home(database):
    """A running server on each database."""
    with running_home(database) as running:
        yield running


@pytest.fixture(scope="session")
def chromium(unavailable):
    path = os.environ.get("TEST_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    if not path:
        unavailable("no Chromium on PATH or at TEST_CHROMIUM")
    return path
