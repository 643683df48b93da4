"""The first administrator, by the link that `stepward serve` prints while there is no user."""

from fastapi import APIRouter, Request, Response

from server.api.access_control import bearer_token
from server.api.context import Server
from server.api.fields import Input, Name
from server.api.passwords import NewPassword, run_in_hashing_pool
from server.api.routes.home import TimeZone
from server.api.routes.session import Session, start_session
from server.store import accounts, home
from server.store.rows import Record

router = APIRouter(tags=["access"])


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
