"""Makes the demo's home and its sign-in, or finds those of an earlier demo."""

import json
import os
import secrets
from dataclasses import asdict, dataclass
from pathlib import Path

from sqlalchemy import Connection

from server.run import StartError
from server.store import accounts, rows, schema
from stepward.demo.scenario import HISTORY_MS, seed_rules_and_alerts
from stepward.simulator.seeding import seed_home

ACCESS_FILE = "demo-access.json"
USER = "demo"


@dataclass(frozen=True)
class Credentials:
    """The demo's sign-in and API token."""

    user: str
    password: str
    token: str


def set_up_home(db: Connection, data_dir: Path, now_ms: int) -> Credentials:
    """Set the home up, unless an earlier demo has."""
    path = data_dir / ACCESS_FILE
    if (
        accounts.any_user(db)
        or rows.page(db, schema.floors, None, 1)
        or rows.page(db, schema.residents, None, 1)
    ):
        try:
            return Credentials(**json.loads(path.read_text()))
        except (FileNotFoundError, ValueError, TypeError):
            raise StartError(
                f"{data_dir} holds a home that no demo made; choose another --data-dir"
            ) from None

    seed_home(db, now_ms - HISTORY_MS)
    seed_rules_and_alerts(db, now_ms)
    password = "-".join(secrets.token_hex(2) for _ in range(4))
    user = accounts.add_user(db, USER, accounts.hash_password(password))
    access = Credentials(USER, password, accounts.issue(db, user.id, "token", "demo")[1])
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
        json.dump(asdict(access), file)
    return access
