"""Signing in and out of a browser, one's own password, and the first administrator's welcome."""

import asyncio

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, Field

from server.api.access_control import COOKIE, Caller, bearer_token
from server.api.context import Components, Server
from server.api.fields import Input, Name
from server.api.identity import Identity, open_session
from server.api.passwords import NewPassword, Password, run_in_hashing_pool
from server.api.routes.home import TimeZone
from server.store import accounts, home
from server.store.rows import Record

router = APIRouter(tags=["access"])

# The server decides when a session ends. A cookie that ended sooner would sign a wall display out.
COOKIE_S = 400 * 86_400


class SignIn(Input):
    user: Name
    password: Password


class PasswordChange(Input):
    current: Password
    new: NewPassword


class Session(BaseModel):
    user: str
    role: accounts.Role
    resident_ids: list[int] | None = Field(description="A family member's residents; null for staff.")
    csrf_token: str = Field(description="With a cookie, send this as X-CSRF-Token on all but GET.")


def _session(caller: Identity) -> Session:
    own = None if caller.resident_ids is None else sorted(caller.resident_ids)
    return Session(user=caller.user, role=caller.role, resident_ids=own, csrf_token=caller.csrf_token)


async def _authenticate(name: str, password: str, request: Request, server: Components) -> Record | None:
    """The user, if that is their password."""
    who = (accounts.plain_name(name), request.client.host if request.client else "")
    if wait_s := server.throttle.attempt(*who):
        raise HTTPException(
            429, f"too many attempts; try again in {wait_s} seconds", {"Retry-After": str(wait_s)}
        )

    def check() -> Record | None:
        user = server.read(accounts.find_user, name)
        # Only a known name is audited: an unknown one may be a password in the wrong field.
        request.state.claimed_user = user.name if user else None
        return user if accounts.password_matches(user, password) else None

    if user := await run_in_hashing_pool(check):
        server.throttle.succeeded(*who)
    return user


@router.post("/session")
async def sign_in(given: SignIn, request: Request, response: Response, server: Server) -> Session:
    return await start_session(
        await _authenticate(given.user, given.password, request, server), request, response, server
    )


async def start_session(
    user: Record | None, request: Request, response: Response, server: Components
) -> Session:
    """Sign the user in and set the cookie; without a user, answer 401."""
    identity = await asyncio.to_thread(open_session, server.database, user) if user else None
    if identity is None:
        raise HTTPException(401, "wrong user name or password")
    secure = request.url.scheme == "https" or request.headers.get("Origin", "").startswith("https:")
    response.set_cookie(COOKIE, identity.secret, COOKIE_S, secure=secure, httponly=True, samesite="strict")
    return _session(identity)


@router.get("/session")
async def get_session(caller: Caller) -> Session:
    return _session(caller)


@router.delete("/session", status_code=204)
def sign_out(caller: Caller, response: Response, server: Server) -> None:
    if caller.kind == "session":
        server.write(accounts.revoke, "session", caller.credential_id)
        server.access_changed()
    response.delete_cookie(COOKIE)


@router.put("/session/password", status_code=204)
async def change_own_password(
    change: PasswordChange, caller: Caller, request: Request, server: Server
) -> None:
    """Ends the user's other sessions."""
    if not await _authenticate(caller.user, change.current, request, server):
        raise HTTPException(403, "the current password is wrong")

    def store() -> None:
        password_hash = accounts.hash_password(change.new)
        server.write(accounts.change_password, caller.user_id, password_hash, caller.credential_id)

    await run_in_hashing_pool(store)
    server.access_changed()


# By the link that `stepward serve` prints while there is no user.
class Welcome(Input):
    user: Name
    password: NewPassword
    home: Name
    time_zone: TimeZone


@router.post("/welcome", status_code=201)
async def add_first_administrator(
    given: Welcome, request: Request, response: Response, server: Server
) -> Session:
    """Takes the link's secret as its bearer token, once. It also names the home, and signs the browser in."""

    def store() -> Record:
        password_hash = accounts.hash_password(given.password)
        with server.database.write() as db:
            user = accounts.add_first_user(db, bearer_token(request) or "", given.user, password_hash)
            home.change(db, name=given.home, time_zone=given.time_zone)
        return user

    user = await run_in_hashing_pool(store)
    request.state.claimed_user = user.name
    return await start_session(user, request, response, server)
