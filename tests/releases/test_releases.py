"""What each release stored still opens, and what it offered is still there."""

import copy
import gzip
import json
from contextlib import ExitStack, closing
from pathlib import Path

import httpx
import pytest

from gateway.run import running
from gateway.spool import Spool
from gateway.uplink import Uplink
from server.api.app import openapi
from server.run import listen, run_server
from server.store.database import Database, locate
from tests.kit import commands
from tests.kit.home import PASSWORD, iso
from tests.kit.waiting import eventually
from tests.releases import compatibility

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def kept(release, name):
    return gzip.decompress((release / f"{name}.gz").read_bytes())


def cut_to(was, now):
    """Without the fields that were added since."""
    if isinstance(was, dict) and isinstance(now, dict):
        return {key: cut_to(was[key], now[key]) for key in was if key in now}
    if isinstance(was, list) and isinstance(now, list):
        return [cut_to(one, other) for one, other in zip(was, now, strict=False)]
    return now


def check_home(release, url, folder):
    facts = json.loads(kept(release, "facts.json"))
    (folder / "spool").mkdir()
    (folder / "spool/spool.db").write_bytes(kept(release, "spool.db"))
    with ExitStack() as stack:
        database = stack.enter_context(closing(Database(url)))
        server = stack.enter_context(run_server(database, stack.enter_context(listen("127.0.0.1", 0))))
        api = stack.enter_context(httpx.Client(base_url=f"{server.url}/api/v1", trust_env=False))
        assert api.post("/session", json={"user": "son", "password": PASSWORD}).is_success
        api.headers["Authorization"] = f"Bearer {facts['token']}"
        for path, was in facts["answers"].items():
            assert cut_to(was, api.get(path).json()) == was, path
        assert api.get("/floors/1/picture").headers["Content-Type"].startswith("image/")

        spool = stack.enter_context(closing(Spool(folder / "spool")))
        stack.enter_context(running(spool, Uplink(spool, server.url, facts["gateway_token"]).run))
        period = {"from": iso(facts["boot_ms"] - 60_000), "to": iso(facts["boot_ms"] + 600_000)}

        def steps():
            return sum(
                m["steps"] or 0 for m in api.get("/residents/1/minutes", params=period).json()["items"]
            )

        eventually(lambda: steps() == facts["steps_with_spool"], 90)
        assert [alert["kind"] for alert in api.get("/alerts").json()["items"] if alert["care"]] == [
            "button",
            "fall",
        ]


def test_the_first_release_is_kept():
    assert RELEASES[0].name == "0.1.0"


@each_release
def test_its_database_and_spool_open_whole(release, tmp_path):
    (tmp_path / "stepward.db").write_bytes(kept(release, "stepward.db"))
    check_home(release, locate(tmp_path, None), tmp_path)


@each_release
def test_its_backup_restores(release, database_url, tmp_path):
    url = database_url.render_as_string(hide_password=False)
    commands.invoke("restore", release / "home.backup", "--database", url, "--data-dir", tmp_path, check=True)
    check_home(release, database_url, tmp_path)


@each_release
def test_its_routes_commands_and_python_names_still_work(release):
    assert not list(compatibility.broken_routes(json.loads(kept(release, "openapi.json")), openapi()))
    names = json.loads(kept(release, "facts.json"))["names"]
    assert not list(compatibility.broken_names(names, compatibility.names()))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda paths, _: paths.pop("/api/v1/rooms"), "GET /api/v1/rooms is gone"),
        (lambda paths, _: paths["/api/v1/rooms"]["get"]["parameters"].clear(), "query.limit is gone"),
        (lambda _, kinds: kinds["Position"]["properties"].pop("x"), "position.x is gone"),
        (
            lambda _, kinds: kinds["Condition"]["properties"].pop("behind_s"),
            "feed.condition.behind_s is gone",
        ),
        (lambda _, kinds: kinds["Alert"]["properties"]["id"].update(type="string"), "no longer integer"),
        (lambda _, kinds: kinds["NewResident"]["required"].append("age"), "body.age is now needed"),
        (
            lambda _, kinds: kinds["NewResident"]["properties"]["name"].update(maxLength=9),
            "tighter maxLength",
        ),
    ],
)
def test_a_break_would_be_noticed(change, cause):
    old = json.loads(kept(RELEASES[-1], "openapi.json"))
    new = copy.deepcopy(old)
    change(new["paths"], new["components"]["schemas"])
    assert cause in "\n".join(compatibility.broken_routes(old, new))


def test_a_lost_flag_would_be_noticed():
    new = {"stepward serve": {"--host": True}}
    old = {"stepward serve": {"--port": False, "--host": False}, "stepward demo": {}}
    assert list(compatibility.broken_names(old, new)) == [
        "stepward serve has lost --port",
        "stepward serve now needs --host",
        "stepward demo is gone",
    ]
