"""The authenticated user of a request."""

import contextlib
from dataclasses import dataclass, field

from sqlalchemy.exc import SQLAlchemyError

from server.store import accounts
from server.store.database import Database
from server.store.rows import Record


@dataclass(frozen=True)
class Identity:
    """A user, their role, and the credential that they sent."""

    user_id: int
    user: str
    role: accounts.Role
    resident_ids: frozenset[int] | None  # a family member's own; staff have None, and see all
    credential_id: int
    kind: accounts.Kind
    secret: str = field(repr=False)

    @property
    def csrf_token(self) -> str:
        return accounts.digest("csrf:" + self.secret)

    @property
    def through(self) -> str:
        return "browser" if self.kind == "session" else f"token {self.credential_id}"


def identify(database: Database, kind: accounts.Kind, secret: str) -> Identity | None:
    """Look up the user of a secret. Using a session, if only by keeping a feed open, prolongs it."""
    with database.read() as db:
        if (found := accounts.find_credential(db, kind, secret)) is None:
            return None
        own = frozenset(accounts.residents_of(db, found.user_id)) if found.role == "family" else None
    if accounts.due_for_renewal(found):
        with contextlib.suppress(SQLAlchemyError), database.write() as db:  # a full disk locks nobody out
            accounts.renew(db, found.id)
    return Identity(found.user_id, found.user, found.role, own, found.id, kind, secret)


def open_session(database: Database, user: Record) -> Identity | None:
    """Start a session for a user whose password has just been checked."""
    with database.write() as db:
        if accounts.find_user(db, user.name) != user:  # removed or reset while the password was checked
            return None
        _, secret = accounts.issue(db, user.id, "session")
    return identify(database, "session", secret)
