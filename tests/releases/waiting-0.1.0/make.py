"""Made the files beside it: a home of release 0.1.0 with packets still waiting. Run it in that release."""

import gzip
import json
import sqlite3
import tempfile
import uuid
from pathlib import Path

from server.ingest.batch import Batch, accept

from gateway.packets import bodies
from server.backup.saving import back_up
from server.pipeline.batch import Processor
from server.store import accounts, assignments, devices, gateways, home, phones, rows, schema
from server.store.database import Database, locate, now_ms
from tests.kit.home import BEACON, WEARABLE, heard, summary

here, folder, boot_ms = Path(__file__).parent, Path(tempfile.mkdtemp()), now_ms() - 200_000
database = Database(url := locate(folder, None))
with database.write() as db:
    home.settle_time_zone(db, "UTC")
    token = accounts.issue(db, accounts.add_user(db, "nurse", "!").id, "token", "tests")[1]
    gateway_token, (phone, phone_token) = gateways.token_for(db, "Main"), phones.add(db, "android")
    for name, wearable in (("Ada", devices.register(db, "wearable", WEARABLE, {})), ("Bert", phone)):
        assignments.add(
            db, rows.add(db, schema.residents, {"name": name, "simulated": False}).id, wearable.id, 0
        )


def send(frames, token=gateway_token):
    accept(database, token, Batch(id=uuid.uuid4().hex, frames=frames), now_ms())


def walk(seconds):
    return [
        heard(boot_ms, 1000 * n, summary(n, n % 60, (60 * (n >= 60), 500), east=n), via=BEACON)
        for n in seconds
    ]


processor = Processor(database)
for part in (range(1, 20), range(20, 50)):  # the saved state has seen only the first
    send(walk(part))
    processor.process(now_ms())
send(
    [[now_ms(), True, phone.address, "ff"], heard(boot_ms, 9000, summary(7), device=phone.address)],
    phone_token,
)
send([*walk(range(50, 101)), heard(boot_ms, 101_000, bodies.Alarm("fall", 101_000))])
with (here / "home.backup").open("wb") as file:
    back_up(url, file)
sqlite3.connect(url.database).execute("VACUUM INTO ?", [str(folder / "copy.db")])
(here / "stepward.db.gz").write_bytes(gzip.compress((folder / "copy.db").read_bytes()))
facts = {"token": token, "phone_token": phone_token, "boot_ms": boot_ms}
(here / "facts.json").write_text(json.dumps(facts) + "\n")
