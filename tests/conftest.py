import os
import shutil
import socket
from contextlib import closing

import psycopg
import pytest
from argon2 import PasswordHasher, profiles
from filelock import FileLock
from hypothesis import HealthCheck, settings
from sqlalchemy import Engine, Pool, event, make_url

import stepward
from server.store import accounts
from server.store.database import Database, locate
from stepward.cli.process import tune_interpreter
from tests.kit import databases, tiers
from tests.kit.home import running_home
from tests.kit.walks import write_hall_walk

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
event.listen(Pool, "checkout", databases.skip_fsync)
event.listen(Engine, "engine_connect", databases.share_statements)
tune_interpreter()
accounts._hasher = PasswordHasher.from_parameters(profiles.CHEAPEST)  # other processes hash as ever

POSTGRES = os.environ.get("TEST_POSTGRES_URL", "postgresql:///postgres")
NATS = os.environ.get("TEST_NATS_URL", "nats://127.0.0.1:4222")


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    for item in filter(tiers.is_slow, items):
        item.add_marker("slow")
    yield  # `-m` chooses
    if hasattr(config, "workerinput"):
        items[:] = tiers.slow_first(items, config.workerinput["workercount"])
    tune_interpreter()


@pytest.fixture(scope="session", autouse=True)
def _compiled_once(request, tmp_path_factory):
    """On a first run one worker compiles the estimators. Otherwise every worker and server would, at once."""
    if hasattr(request.config, "workerinput"):
        folder = tmp_path_factory.mktemp("compiling")
        with FileLock(tmp_path_factory.getbasetemp().parent / "compiling.lock"):
            if not (done := tmp_path_factory.getbasetemp().parent / "compiled").exists():
                stepward.analyse(write_hall_walk(folder), folder, picture=False)
                done.touch()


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


@pytest.fixture(scope="session")
def _postgresql_template(postgres):
    with databases.new_postgresql(postgres, POSTGRES) as url:
        Database(url).close()
        yield url.database


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """A new database of each kind. It is empty, unless the test also uses `database`."""
    migrated = "database" in request.fixturenames
    if request.param == "sqlite":
        yield databases.migrated_sqlite(tmp_path) if migrated else locate(tmp_path, None)
        return
    template = request.getfixturevalue("_postgresql_template") if migrated else "template1"
    with databases.new_postgresql(request.getfixturevalue("postgres"), POSTGRES, template) as url:
        yield url


@pytest.fixture
def database(database_url):
    """SQLite, then PostgreSQL."""
    with closing(Database(database_url)) as opened:
        yield opened


@pytest.fixture
def home(tmp_path):
    """A running server on SQLite."""
    with databases.open_sqlite(tmp_path) as opened, running_home(opened) as running:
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
