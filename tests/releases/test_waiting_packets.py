"""Packets that release 0.1.0 had accepted but not processed are processed after the upgrade, each once."""

import gzip
import json
from contextlib import closing
from pathlib import Path

import httpx

from server.backup.restoring import restore
from server.run import listen, run_server
from server.store.database import Database, locate
from tests.kit.home import iso
from tests.kit.waiting import eventually

KEPT = Path(__file__).parent / "waiting-0.1.0"
FACTS = json.loads((KEPT / "facts.json").read_text())


def check(url):
    period = {"from": iso(FACTS["boot_ms"] - 60_000), "to": iso(FACTS["boot_ms"] + 600_000)}
    with (
        closing(Database(url)) as database,
        listen("127.0.0.1", 0) as listener,
        run_server(database, listener) as server,
        httpx.Client(base_url=f"{server.url}/api/v1", trust_env=False) as api,
    ):

        def items(path, **query):
            return api.get(path, params=query, headers={"Authorization": f"Bearer {FACTS['token']}"}).json()[
                "items"
            ]

        def steps(resident):
            return sum(minute["steps"] or 0 for minute in items(f"/residents/{resident}/minutes", **period))

        eventually(lambda: (steps(1), steps(2)) == (100, 7), 90)
        assert [spot["x"] for spot in items("/residents/1/track", limit=1000, **period)] == list(
            range(1, 101)
        )
        eventually(
            lambda: (
                [(a["kind"], a["subject_name"]) for a in items("/alerts") if a["care"]] == [("fall", "Ada")]
            )
        )

        (phone,), (fault,) = items("/phones"), items("/faults")
        assert phone["last_heard"]
        assert (fault["gateway_id"], fault["gateway"]) == (-phone["id"], f"Phone {phone['address'][-4:]}")
        assert [gateway["name"] for gateway in items("/gateways")] == ["Main"]
        test = {
            "messageId": 0,
            "sessionId": "a",
            "deviceId": "d",
            "payload": [{"name": "test", "time": 0, "values": []}],
        }
        assert api.post("/phones/push", params={"token": FACTS["phone_token"]}, json=test).text == "OK"


def test_in_its_folder(tmp_path):
    (tmp_path / "stepward.db").write_bytes(gzip.decompress((KEPT / "stepward.db.gz").read_bytes()))
    check(locate(tmp_path, None))


def test_in_its_backup(database_url):
    with (KEPT / "home.backup").open("rb") as file:
        restore(database_url, file)
    check(database_url)
