"""Passwords as clients send them, and the threads that hash them."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, TypeVar

from pydantic import Field

from server.store.accounts import PASSWORD_LENGTH

Password = Annotated[str, Field(max_length=PASSWORD_LENGTH[1])]
NewPassword = Annotated[Password, Field(min_length=PASSWORD_LENGTH[0])]
Result = TypeVar("Result")

# Hashing a password takes 64 MB, so only two are hashed at once.
_pool = ThreadPoolExecutor(2, "passwords")


async def run_in_hashing_pool(work: Callable[[], Result]) -> Result:
    """Run work that hashes a password on one of the threads kept for that."""
    return await asyncio.get_running_loop().run_in_executor(_pool, work)
