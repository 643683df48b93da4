"""Who is at work, kept in a JetStream bucket whose entries expire, and which lanes that gives this process.

Processes may disagree about it for a moment. That costs time and no more: see `server.store.partitions`.
"""

import asyncio
import hashlib
import logging
import time
import uuid
from collections.abc import Collection
from contextlib import suppress
from typing import Literal

from nats.errors import Error as NatsError
from nats.js.api import KeyValueConfig, StorageType
from nats.js.kv import KeyValue

from server.cluster.broker import Broker
from server.store import partitions

log = logging.getLogger(__name__)

SIGN_EVERY_S, GONE_AFTER_S = 1.0, 5.0
# After the broker was away, the others need this long to sign in again.
SETTLE_S = 2.5

Role = Literal["worker", "api"]


def share_of(member: str, members: Collection[str]) -> frozenset[int]:
    """By rendezvous hashing, so that only the lanes of one who comes or goes move.

    API nodes have lanes only while there is no worker.
    """
    able = [name for name in members if name.startswith("worker")] or members

    def owner(partition: int) -> str:
        return max(able, key=lambda name: hashlib.sha256(f"{partition} {name}".encode()).digest())

    return frozenset(partition for partition in partitions.ALL if owner(partition) == member)


class Membership:
    def __init__(self, broker: Broker, role: Role) -> None:
        self.share = frozenset[int]()  # it stays as it is while the broker is away
        self._broker = broker
        self._member = f"{role}-{uuid.uuid4().hex}"
        self._members: set[str] = set()
        self._bucket: KeyValue | None = None
        self._believe_from_s = 0.0

    async def run(self) -> None:
        failing = False
        try:
            while True:
                if not self._broker.whole:
                    self._lost()
                    await asyncio.sleep(0.1)
                    continue
                try:
                    async with asyncio.timeout(GONE_AFTER_S):
                        await self._sign()
                    failing = False
                except (NatsError, TimeoutError) as error:
                    if not failing:
                        log.warning("JetStream does not answer (%r); is it enabled?", error)
                    failing = True
                    self._lost()
                await asyncio.sleep(SIGN_EVERY_S)
        finally:
            if self._bucket and self._broker.whole:
                with suppress(NatsError, TimeoutError):
                    await asyncio.wait_for(self._bucket.delete(self._member), 1)

    def _lost(self) -> None:
        self._bucket = None
        if self._members:
            self._believe_from_s = time.monotonic() + SETTLE_S

    async def _sign(self) -> None:
        if self._bucket is None:
            bucket = KeyValueConfig(self._broker.name, ttl=GONE_AFTER_S, storage=StorageType.MEMORY)
            self._bucket = await self._broker.client.jetstream().create_key_value(bucket)
        await self._bucket.put(self._member, b"")
        members = {*await self._bucket.keys(), self._member}
        if members != self._members and time.monotonic() >= self._believe_from_s:
            self._members, self.share = members, share_of(self._member, members)
            log.info("%d of %d lanes are this process's", len(self.share), len(partitions.ALL))
