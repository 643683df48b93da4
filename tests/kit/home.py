"""A real server in a thread, with clients for its API and its uplink."""

import json
import ssl
import uuid
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime

import httpx
from argon2 import PasswordHasher, profiles
from websockets.sync.client import connect

from gateway.packets import bodies, codec
from server.cluster.broker import Broker
from server.ingest.gateway_batch import Batch, decode
from server.run import listen, run_server
from server.store import accounts, gateways, journal
from server.store import home as stored_home
from server.store.database import now_ms
from tests.kit.programs import free_port
from tests.kit.waiting import eventually

USER, PASSWORD = "nurse", "correct horse battery"
PASSWORD_HASH = PasswordHasher.from_parameters(profiles.CHEAPEST).hash(PASSWORD)
# Unused, but without it httpx would load every root certificate for each client.
_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
WEARABLE, BEACON = "0013A20041B2C3D4", "0013A20041000001"


def iso(time_ms):
    """UTC milliseconds as ISO 8601."""
    return datetime.fromtimestamp(time_ms / 1000, UTC).isoformat()


def ms(text):
    """ISO 8601 as UTC milliseconds."""
    return round(datetime.fromisoformat(text).timestamp() * 1000)


def summary(total=0, this_minute=None, last=(0, None), east=0.0, north=0.0):
    """The body of a summary packet."""
    this_minute = total - last[0] if this_minute is None else this_minute
    return bodies.Summary(bodies.Tally(total, this_minute, bodies.MinuteCount(*last)), east, north)


def heard(boot_ms, ticks_ms, body, *, boot=1, device=WEARABLE, via=None, rssi=-60, late_ms=0, confirmed=True):
    """One frame of an uplink batch, from a device that was switched on at `boot_ms`."""
    payload = codec.encode(codec.Packet(boot, (ticks_ms // 10 + body.KIND) % 2**16, ticks_ms, body))
    if via:
        payload = codec.relay(device, rssi, payload)
    return [boot_ms + ticks_ms + late_ms, confirmed, via or device, payload.hex()]


class Home:
    """A running server with one user and one gateway."""

    def __init__(self, database, stack, nats_url=None):
        self.database = database
        self._broker = lambda: nats_url and Broker(database, nats_url)
        with database.write() as db:
            stored_home.init_time_zone(db, "Europe/Berlin")
            user = accounts.add_user(db, USER, PASSWORD_HASH)
            self.token = accounts.issue(db, user.id, "token", "tests")[1]
            self.gateway_token = gateways.token_for(db, "Main gateway")
        self._server = stack.enter_context(ExitStack())
        self.port = free_port()  # not one of the kernel's, which a connection could take between two starts
        self.start()
        self.api = stack.enter_context(self.client(Authorization=f"Bearer {self.token}"))

    def start(self):
        listener = self._server.enter_context(listen("127.0.0.1", self.port))
        self.url = self._server.enter_context(run_server(self.database, listener, (), self._broker())).url

    def stop(self):
        self._server.close()

    def client(self, **headers):
        return httpx.Client(
            base_url=f"{self.url}/api/v1", headers=headers, trust_env=False, timeout=30, verify=_TLS
        )

    def user(self, name, role, resident_ids=()):
        """The token of a new user, whose password is PASSWORD."""
        with self.database.write() as db:
            user = accounts.add_user(db, name, PASSWORD_HASH, role)
            accounts.set_role(db, user.id, role, resident_ids)
            return accounts.issue(db, user.id, "token", "tests")[1]

    def socket(self, path, token=None, **headers):
        if token:
            headers["Authorization"] = f"Bearer {token}"
        return connect(f"ws://127.0.0.1:{self.port}/api/v1{path}", additional_headers=headers, proxy=None)

    def get(self, path, **query):
        return self.api.get(path, params=query or None).raise_for_status().json()

    def post(self, path, **body):
        response = self.api.post(path, json=body)
        assert response.is_success, response.text
        return response.json()

    def items(self, path, **query):
        return self.get(path, **query)["items"]

    def admit(self, name="Ada", address=WEARABLE, since="2020-01-01T00:00:00Z", **assignment):
        """The id of a new resident, who has a new wearable."""
        resident, wearable = self.post("/residents", name=name), self.post("/wearables", address=address)
        self.post(
            "/assignments", resident_id=resident["id"], wearable_id=wearable["id"], since=since, **assignment
        )
        return resident["id"]

    def send(self, *frames, batch_id=None, **more):
        """Deliver frames as a gateway would, and wait until the pipeline is through with them."""
        with self.socket("/uplink", self.gateway_token) as link:
            link.recv()
            for start in range(0, max(len(frames), 1), 500):
                batch = {"id": batch_id or uuid.uuid4().hex, "frames": frames[start : start + 500], **more}
                link.send(json.dumps(batch))
                assert json.loads(link.recv())["ack"] == batch["id"]
        self.settle()

    def settle(self):
        def idle():
            with self.database.read() as db:
                return not journal.waiting(db, 1)

        eventually(idle, 90)

    def faults(self):
        return {fault["kind"]: fault["count"] for fault in self.items("/faults")}

    def track(self, resident, start_ms=None):
        period = {"from": iso(start_ms or now_ms() - 86_400_000)}
        return self.items(f"/residents/{resident}/track", limit=10_000, **period)

    def minutes(self, resident, start_ms, count):
        period = {"from": iso(start_ms), "to": iso(start_ms + count * 60_000)}
        return self.items(f"/residents/{resident}/minutes", **period)

    def recent_steps(self, resident):
        """Over the last day, so that a test may run across midnight."""
        return sum(minute["steps"] or 0 for minute in self.items(f"/residents/{resident}/minutes"))


@contextmanager
def running_home(database, nats_url=None):
    """Runs a `Home` on `database`."""
    with ExitStack() as stack:
        yield Home(database, stack, nats_url)


def reading(frame, gateway_id=1):
    """A frame from `heard` as the server stores it."""
    return decode(gateway_id, "", Batch(id="a", frames=[frame]), frame[0]).readings[0]


def journal_readings(database):
    with database.read() as db:
        return list(journal.newest_first(db))[::-1]
