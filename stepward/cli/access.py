"""`stepward user` and `stepward token`: accounts and tokens, changed directly in the database."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stepward.cli import settings
from stepward.cli.errors import exit_on_error

if TYPE_CHECKING:
    from sqlalchemy import Connection

users = typer.Typer(no_args_is_help=True, help="Add, list and remove users, or set a role or a password.")
tokens = typer.Typer(no_args_is_help=True, help="Make a token for a program or a gateway.")


class Role(StrEnum):
    """A user's role, as a choice on the command line."""

    administrator = "administrator"
    caregiver = "caregiver"
    family = "family"


Residents = Annotated[
    list[int] | None,
    typer.Option(
        "--resident", min=1, max=2**31 - 1, help="For family: their resident's id. May be repeated."
    ),
]


@contextmanager
def _writing(data_dir: Path, database: str | None) -> Iterator["Connection"]:
    from server.run import open_database
    from server.store.database import DatabaseUnavailableError
    from server.store.rows import ConflictError, NotFoundError

    with (
        exit_on_error(DatabaseUnavailableError, ConflictError, NotFoundError, ValueError),
        open_database(data_dir, database) as store,
        store.write() as db,
    ):
        yield db


def _audit(db: "Connection", action: str, target: str) -> None:
    from server.store import audit
    from server.store.database import now_ms

    audit.record(db, audit.AuditEntry("changed", action, "command line", target=target), now_ms())


def _ask_password() -> str:
    """The hash of a password from the terminal, or from the first line of a pipe."""
    from server.store.accounts import hash_password

    if sys.stdin.isatty():
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True)
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    with exit_on_error(ValueError):
        return hash_password(password)


@users.command()
def add(
    name: str,
    role: Role = Role.administrator,
    residents: Residents = None,
    data_dir: settings.DataDir = settings.DATA_DIR,
    database: settings.DatabaseUrl = None,
    config: settings.Config = None,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    from server.store import accounts

    password_hash = _ask_password()
    with _writing(data_dir, database) as db:
        user = accounts.add_user(db, name, password_hash, role.value)
        accounts.set_role(db, user.id, role.value, residents)
        _audit(db, "add user", accounts.describe(db, user.id))
    print(f"{user.name} can sign in.")


@users.command("list")
def list_users(
    data_dir: settings.DataDir = settings.DATA_DIR,
    database: settings.DatabaseUrl = None,
    config: settings.Config = None,
) -> None:
    """List the users and their roles."""
    from server.store import accounts, schema

    with _writing(data_dir, database) as db:
        for user in db.execute(schema.users.select().order_by("name")).all():
            print(accounts.describe(db, user.id))


@users.command("role")
def set_role(
    name: str,
    role: Role,
    residents: Residents = None,
    data_dir: settings.DataDir = settings.DATA_DIR,
    database: settings.DatabaseUrl = None,
    config: settings.Config = None,
) -> None:
    """Set a user's role, and a family member's residents."""
    from server.store import accounts

    with _writing(data_dir, database) as db:
        user = accounts.set_role(db, accounts.user_named(db, name).id, role.value, residents)
        _audit(db, "change user", described := accounts.describe(db, user.id))
    print(described)


@users.command()
def password(
    name: str,
    data_dir: settings.DataDir = settings.DATA_DIR,
    database: settings.DatabaseUrl = None,
    config: settings.Config = None,
) -> None:
    """Set a user's password, and end their sessions and tokens."""
    from server.store import accounts

    password_hash = _ask_password()
    with _writing(data_dir, database) as db:
        user = accounts.user_named(db, name)
        accounts.reset_password(db, user.id, password_hash)
        _audit(db, "change user", f"{accounts.describe(db, user.id)}, new password")
    print("The password is changed. This user's sessions and tokens have ended.")


@users.command()
def remove(
    name: str,
    data_dir: settings.DataDir = settings.DATA_DIR,
    database: settings.DatabaseUrl = None,
    config: settings.Config = None,
) -> None:
    """Remove a user, with their sessions and tokens."""
    from server.store import accounts

    with _writing(data_dir, database) as db:
        user = accounts.user_named(db, name)
        _audit(db, "remove user", accounts.describe(db, user.id))
        accounts.remove_user(db, user.id)
    print(f"{user.name} is removed.")


@tokens.command()
def api(
    user: str,
    name: Annotated[str, typer.Option(help="What it is for.")] = "command line",
    data_dir: settings.DataDir = settings.DATA_DIR,
    database: settings.DatabaseUrl = None,
    config: settings.Config = None,
) -> None:
    """Print a new API token that acts as this user."""
    from server.store import accounts

    with _writing(data_dir, database) as db:
        credential, token = accounts.issue(db, accounts.user_named(db, user).id, "token", name)
        _audit(db, "add token", f"token {credential.id} for {accounts.describe(db, credential.user_id)}")
    print(token)


@tokens.command()
def gateway(
    name: str,
    data_dir: settings.DataDir = settings.DATA_DIR,
    database: settings.DatabaseUrl = None,
    config: settings.Config = None,
) -> None:
    """Print a new token for the gateway of this name, adding it if need be. Its old token stops working."""
    from server.store import gateways

    with _writing(data_dir, database) as db:
        token = gateways.token_for(db, name)
        _audit(db, "renew gateway token", name)
    print(token)
