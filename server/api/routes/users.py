"""People who sign in."""

from typing import Annotated

from fastapi import APIRouter, Request
from pydantic import Field
from sqlalchemy import Connection

from server.api.context import Server
from server.api.fields import KEEP, Id, Input, Name, PathId
from server.api.paging import Page, Paging
from server.api.passwords import NewPassword, run_in_hashing_pool
from server.live.views import View
from server.store import accounts, rows
from server.store.rows import Record
from server.store.schema import users

router = APIRouter(tags=["access"])

MAX_OWN_RESIDENTS = 100
ResidentIds = Annotated[
    list[Id], Field(max_length=MAX_OWN_RESIDENTS, description="For family: whose reports they may read.")
]


class NewUser(Input):
    name: Name
    password: NewPassword
    role: accounts.Role
    resident_ids: ResidentIds = Field(default_factory=list)


class UserChange(Input):
    role: accounts.Role = KEEP
    resident_ids: ResidentIds = KEEP
    password: Annotated[NewPassword, Field(description="Also ends the user's sessions and tokens.")] = KEEP


class User(View):
    id: int
    name: str
    role: accounts.Role
    resident_ids: list[int] | None = Field(description="Null for staff, who see every resident.")


def _user(db: Connection, user: Record) -> User:
    own = accounts.residents_of(db, user.id) if user.role == "family" else None
    return User(id=user.id, name=user.name, role=user.role, resident_ids=own)


@router.get("/users")
def list_users(server: Server, paging: Paging) -> Page[User]:
    with server.database.read() as db:
        found = [_user(db, user) for user in rows.page(db, users, paging.after, paging.limit)]
    return paging.page(User, found)


@router.post("/users", status_code=201)
async def add_user(new: NewUser, request: Request, server: Server) -> User:
    def add() -> User:
        password_hash = accounts.hash_password(new.password)
        with server.database.write() as db:
            user = accounts.add_user(db, new.name, password_hash, new.role)
            accounts.set_role(db, user.id, new.role, new.resident_ids)
            request.state.target = accounts.describe(db, user.id)
            return _user(db, user)

    return await run_in_hashing_pool(add)


@router.patch("/users/{id}")
async def change_user(id: PathId, change: UserChange, request: Request, server: Server) -> User:
    def store() -> User:
        password_hash = change.password and accounts.hash_password(change.password)
        with server.database.write() as db:
            user = accounts.set_role(db, id, change.role or rows.get(db, users, id).role, change.resident_ids)
            if password_hash:
                accounts.reset_password(db, id, password_hash)
            request.state.target = accounts.describe(db, id) + (", new password" if password_hash else "")
            return _user(db, user)

    user = await run_in_hashing_pool(store)
    server.access_changed()
    return user


@router.delete("/users/{id}", status_code=204)
def remove_user(id: PathId, request: Request, server: Server) -> None:
    with server.database.write() as db:
        request.state.target = accounts.describe(db, id)
        accounts.remove_user(db, id)
    server.access_changed()
