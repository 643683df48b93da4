"""API nodes and workers on one PostgreSQL and one NATS."""

import json
import signal
from contextlib import ExitStack

import pytest
from sqlalchemy import select
from websockets.sync.client import connect

from gateway.packets import bodies
from server.cluster.broker import Broker
from server.run import listen, run_server
from server.store import partitions, schema
from server.store.database import now_ms
from tests.kit.commands import invoke, started
from tests.kit.home import heard, running_home, summary
from tests.kit.notices import webhook
from tests.kit.waiting import eventually

on_postgresql = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)


@on_postgresql
def test_two_nodes_show_the_same_and_send_each_notice_once(database, nats_url):
    with running_home(database, nats_url) as home, webhook() as hook, ExitStack() as stack:
        listener = stack.enter_context(listen("127.0.0.1", 0))
        other = stack.enter_context(run_server(database, listener, (), Broker(database, nats_url)))
        address, token = f"{other.url.replace('http', 'ws')}/api/v1/live", f"Bearer {home.token}"
        live = stack.enter_context(connect(address, additional_headers={"Authorization": token}, proxy=None))

        def until(wanted):
            while not wanted(message := json.loads(live.recv(30))):
                pass
            return message

        home.post("/contacts", name="Nurse", url=hook.url("nurse"), tier=1)
        devices = [f"0013A2004100{n:04X}" for n in range(8)]
        ids, boot_ms = {home.admit(f"Resident {device}", device) for device in devices}, now_ms() - 5000
        until(lambda message: len(message.get("residents", ())) == 8)
        home.send(*(heard(boot_ms, 1000, summary(east=4), device=device) for device in devices))
        while ids:
            message = until(lambda message: "residents" in message)
            ids -= {resident["id"] for resident in message["residents"] if resident["position"]}

        home.send(heard(boot_ms, 2000, bodies.Alarm("fall", 2000), device=devices[0]))
        until(lambda message: message.get("alerts"))
        eventually(lambda: hook.got["nurse"])
        home.post("/alerts/1/acknowledge")
        until(lambda message: [alert["state"] for alert in message.get("alerts", ())] == ["acknowledged"])
        assert len(hook.got["nurse"]) == 1


@on_postgresql
def test_a_frozen_workers_residents_move_on_and_it_spoils_nothing_when_it_wakes(
    database_url, database, nats_url
):
    def turns():
        with database.read() as db:
            return sum(db.scalars(select(schema.partitions.c.generation)))

    def walk(seconds):
        home.send(*(heard(boot_ms, n * 1000, summary(n, east=n)) for n in seconds))

    url = database_url.render_as_string(hide_password=False)
    with started("worker", "--database", url, "--nats", nats_url) as worker:
        eventually(lambda: turns() == len(partitions.ALL), 60)
        with running_home(database, nats_url) as home:
            resident, boot_ms = home.admit(), now_ms() - 60_000
            walk(range(1, 10))
            assert turns() == len(partitions.ALL)  # the server has left it all to the worker
            worker.send_signal(signal.SIGSTOP)
            try:
                walk(range(10, 20))
            finally:
                worker.send_signal(signal.SIGCONT)
            assert turns() > len(partitions.ALL)
            home.stop()
            home.start()
            walk(range(20, 30))
            assert [position["x"] for position in home.track(resident)] == list(range(1, 30))
            assert home.recent_steps(resident) == 29


@pytest.mark.parametrize(
    ("database", "nats", "cause"),
    [
        ("sqlite:///home.db", "nats://127.0.0.1:1", "only PostgreSQL"),
        ("mysql://x", "nats://127.0.0.1:1", "must be"),
    ],
)
def test_a_worker_says_what_it_cannot_use(tmp_path, database, nats, cause):
    ended = invoke("worker", "--database", database, "--nats", nats, cwd=tmp_path)
    assert (ended.returncode, cause in ended.stderr) == (1, True)
