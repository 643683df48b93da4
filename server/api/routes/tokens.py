"""Tokens for programs."""

from fastapi import APIRouter
from pydantic import Field

from server.api.access_control import Caller
from server.api.context import Server
from server.api.fields import Input, Name, PathId
from server.api.paging import Page, Paging
from server.live.views import Time, View
from server.store import accounts

router = APIRouter(tags=["access"])


class NewToken(Input):
    name: Name


class Token(View):
    id: int
    name: str
    user: str = Field(description="It acts as this user, with their role.")
    created: Time


class IssuedToken(Token):
    token: str = Field(description="Shown only this once.")


@router.get("/tokens")
def list_tokens(paging: Paging) -> Page[Token]:
    return paging.read(Token, accounts.tokens)


@router.post("/tokens", status_code=201)
def add_token(new: NewToken, caller: Caller, server: Server) -> IssuedToken:
    credential, secret = server.write(accounts.issue, caller.user_id, "token", new.name)
    return IssuedToken.model_validate(credential._asdict() | {"token": secret, "user": caller.user})


@router.delete("/tokens/{token_id}", status_code=204)
def revoke_token(token_id: PathId, server: Server) -> None:
    server.write(accounts.revoke, "token", token_id)
    server.access_changed()
