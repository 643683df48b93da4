"""Users, their roles and passwords, and their sessions and tokens."""

import hashlib
import secrets
import unicodedata
from collections.abc import Collection
from functools import cache
from typing import Literal

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import Connection, select

from estimators.floor import MAX_NAME_LENGTH, is_one_line
from server.store import home, rows
from server.store.database import now_ms
from server.store.rows import ConflictError, InvalidInputError, NotFoundError, Record
from server.store.schema import credentials, relatives, residents, users

PASSWORD_LENGTH = (10, 200)
# A session ends this long after its last use, so nobody is signed out in the middle of a shift.
SESSION_MS = 14 * 86_400_000
RENEW_EVERY_MS = 3_600_000

Kind = Literal["session", "token"]
Role = Literal["administrator", "caregiver", "family"]
_hasher = PasswordHasher()
_WITH_USER = select(credentials, users.c.name.label("user"), users.c.role).join(users)


def new_secret() -> str:
    """Make a random secret for a session or a token."""
    # The prefix keeps it from starting with "-", which a command line would take for a flag.
    return "sw_" + secrets.token_urlsafe(32)


def digest(secret: str) -> str:
    """Hash a secret. A fast hash is enough for 256 random bits."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def plain_name(name: str) -> str:
    """Normalise a user name: phones capitalise the first letter and add a space."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


def hash_password(password: str) -> str:
    """Hash a password with Argon2. Raises InvalidInputError if it is too short or too long."""
    shortest, longest = PASSWORD_LENGTH
    if not shortest <= len(password) <= longest:
        raise InvalidInputError(f"a password needs {shortest} to {longest} characters")
    return _hasher.hash(unicodedata.normalize("NFKC", password))


@cache
def _dummy_hash() -> str:
    return _hasher.hash(new_secret())


def password_matches(user: Record | None, password: str) -> bool:
    """Check a password, taking as long for an unknown user as for a known one."""
    try:
        _hasher.verify(user.password_hash if user else _dummy_hash(), unicodedata.normalize("NFKC", password))
    except VerificationError:
        return False
    return user is not None


def find_user(db: Connection, name: str) -> Record | None:
    """Return the user of that name, or None."""
    return db.execute(users.select().where(users.c.name == plain_name(name))).first()


def user_named(db: Connection, name: str) -> Record:
    """Return the user of that name, or raise NotFoundError."""
    if (user := find_user(db, name)) is None:
        raise NotFoundError("user", repr(name))
    return user


def any_user(db: Connection) -> bool:
    """Whether the home has a user yet."""
    return db.execute(users.select().limit(1)).first() is not None


def add_user(db: Connection, name: str, password_hash: str, role: Role = "administrator") -> Record:
    """Add a user, unless the name is unusable or taken."""
    name = plain_name(name)
    if not 0 < len(name) <= MAX_NAME_LENGTH or not is_one_line(name):
        raise InvalidInputError(f"a user's name needs 1 to {MAX_NAME_LENGTH} printable characters")
    if find_user(db, name):
        raise ConflictError(f"there is already a user {name!r}")
    return rows.add(db, users, {"name": name, "password_hash": password_hash, "role": role})


def new_welcome(db: Connection) -> str | None:
    """Make the secret that creates the first user, replacing any earlier one. None if there is a user."""
    secret = None if any_user(db) else new_secret()
    home.change(db, welcome_digest=secret and digest(secret))
    return secret


def is_welcome(db: Connection, secret: str) -> bool:
    """Whether this secret may still create the first user."""
    return home.get(db).welcome_digest == digest(secret) and not any_user(db)


def add_first_user(db: Connection, secret: str, name: str, password_hash: str) -> Record:
    """Create the first administrator, and use up the secret."""
    home.get(db, lock=True)  # of two who come at once, the second waits here
    if not is_welcome(db, secret):
        raise ConflictError("this home has its first administrator already")
    home.change(db, welcome_digest=None)
    return add_user(db, name, password_hash)


def residents_of(db: Connection, user_id: int) -> list[int]:
    """List the residents whose reports a family member may read."""
    own = select(relatives.c.resident_id).where(relatives.c.user_id == user_id)
    return sorted(db.scalars(own))


def describe(db: Connection, user_id: int) -> str:
    """Describe a user for the audit log, as in "ben: family of resident 3"."""
    user, own = rows.get(db, users, user_id), ", ".join(map(str, residents_of(db, user_id)))
    return f"{user.name}: {user.role}" + (f" of resident {own}" if own else "")


def _keep_an_administrator(db: Connection, leaving_id: int) -> None:
    # Locked, or two administrators could remove each other at the same moment.
    all_of_them = select(users.c.id).where(users.c.role == "administrator").order_by(users.c.id)
    if list(db.scalars(all_of_them.with_for_update())) == [leaving_id]:
        raise ConflictError("this is the last administrator; make another one first")


def set_role(db: Connection, user_id: int, role: Role, resident_ids: Collection[int] | None = None) -> Record:
    """Change a user's role. Without `resident_ids`, family keep the residents they have."""
    if resident_ids and role != "family":
        raise ConflictError("only family have residents of their own; staff see them all")
    if role != "administrator":
        _keep_an_administrator(db, user_id)
    user = rows.change(db, users, user_id, {"role": role})
    if resident_ids is not None or role != "family":
        db.execute(relatives.delete().where(relatives.c.user_id == user_id))
    for resident_id in set(resident_ids or ()):
        rows.get(db, residents, resident_id)
        db.execute(relatives.insert().values(user_id=user_id, resident_id=resident_id))
    return user


def remove_user(db: Connection, user_id: int) -> None:
    """Delete a user, unless it is the last administrator."""
    _keep_an_administrator(db, user_id)
    db.execute(users.delete().where(users.c.id == user_id))


def reset_password(db: Connection, user_id: int, password_hash: str) -> None:
    """Set a password, and end all sessions and tokens: whoever knew the old one could have made some."""
    rows.change(db, users, user_id, {"password_hash": password_hash})
    db.execute(credentials.delete().where(credentials.c.user_id == user_id))


def change_password(db: Connection, user_id: int, password_hash: str, credential_id: int) -> None:
    """Set a user's own password, and end their sessions but the one with `credential_id`."""
    rows.change(db, users, user_id, {"password_hash": password_hash})
    others = (credentials.c.kind == "session", credentials.c.id != credential_id)
    db.execute(credentials.delete().where(credentials.c.user_id == user_id, *others))


def issue(db: Connection, user_id: int, kind: Kind, name: str = "") -> tuple[Record, str]:
    """Create a session or token. Returns it with its secret, which cannot be shown again."""
    secret, now = new_secret(), now_ms()
    db.execute(credentials.delete().where(credentials.c.expires_ms < now))
    values = {"user_id": user_id, "kind": kind, "name": name, "digest": digest(secret), "created_ms": now}
    expires_ms = now + SESSION_MS if kind == "session" else None
    return rows.add(db, credentials, values | {"expires_ms": expires_ms}), secret


def find_credential(db: Connection, kind: Kind, secret: str) -> Record | None:
    """The credential with this secret, if it is still good, with its user's name as `user`, and `role`."""
    wanted = (credentials.c.digest == digest(secret), credentials.c.kind == kind)
    found = db.execute(_WITH_USER.where(*wanted)).first()
    return found if found and (found.expires_ms is None or found.expires_ms > now_ms()) else None


def due_for_renewal(credential: Record) -> bool:
    """Whether a session was last prolonged over an hour ago."""
    return (
        credential.expires_ms is not None and credential.expires_ms < now_ms() + SESSION_MS - RENEW_EVERY_MS
    )


def renew(db: Connection, session_id: int) -> None:
    """Prolong a session."""
    db.execute(
        credentials.update().where(credentials.c.id == session_id).values(expires_ms=now_ms() + SESSION_MS)
    )


def tokens(db: Connection, after: int | None, limit: int) -> list[Record]:
    """Return a page of everybody's tokens."""
    wanted = _WITH_USER.where(credentials.c.kind == "token", credentials.c.id > (after or 0))
    return list(db.execute(wanted.order_by(credentials.c.id).limit(limit)))


def revoke(db: Connection, kind: Kind, credential_id: int) -> None:
    """End a session or a token."""
    rows.get(db, credentials, credential_id, credentials.c.kind == kind, what=kind)
    db.execute(credentials.delete().where(credentials.c.id == credential_id))
