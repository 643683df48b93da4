"""The server's own keys: one signs the links in notices, the other its Web Push messages."""

import secrets
from typing import Self

from cryptography.hazmat.primitives.asymmetric import ec
from pydantic import Field

from server.store import rows, schema
from server.store.database import Database
from server.store.settings import Settings


def _new_push_key() -> str:
    return f"{ec.generate_private_key(ec.SECP256R1()).private_numbers().private_value:064x}"


class Keys(Settings):
    """The keys, in hex. They are in the database, so every node has them and a restore keeps them."""

    STORED_AS = "notice_keys"

    link: str = Field("", repr=False)
    push: str = Field("", repr=False)

    @classmethod
    def obtain(cls, database: Database) -> Self:
        """Load the keys, or make them if there are none. Of two nodes that do so at once, the first wins."""
        with database.read() as db:
            if (keys := cls.load(db)).link:
                return keys
        made = {"link": secrets.token_hex(32), "push": _new_push_key()}
        with database.write() as db:
            insert = rows.upsert(db, schema.settings).values(name=cls.STORED_AS, value=made)
            db.execute(insert.on_conflict_do_nothing())
            return cls.load(db)
