"""Cluster membership: which processes are alive, and which partitions that gives this one.

Each process writes a heartbeat to a JetStream bucket every second, and watches the others' arrive.
Processes may disagree for a moment. That costs time and no more: see `server.store.partitions`.
"""

import asyncio
import hashlib
import logging
import uuid
from collections.abc import Collection
from contextlib import suppress
from itertools import product
from typing import Literal

from nats.errors import Error as NatsError
from nats.js import JetStreamContext
from nats.js.api import KeyValueConfig, StorageType
from nats.js.errors import APIError, BucketNotFoundError
from nats.js.kv import KeyValue

from server.cluster.broker import Broker
from server.store import partitions

log = logging.getLogger(__name__)

HEARTBEAT_S = 1.0
# Silence is counted in this process's own heartbeats that came back, not in seconds. So nobody is given up
# because the broker was down, or because this process was frozen.
MISSED_HEARTBEATS = 5
TIMEOUT_S = 2.0  # for any answer from JetStream
EXPIRE_S = 5.0  # after which the broker drops a heartbeat, or a watch that nobody reads
REPLICAS = 3  # the fewest that outlast the loss of a NATS server
REPLICATE_EVERY = 10  # heartbeats between tries, while the bucket has fewer

Role = Literal["worker", "api"]


def share_of(member: str, members: Collection[str]) -> frozenset[int]:
    """The partitions of one member. API nodes have some only while there is no worker.

    This is rendezvous hashing with bounded loads: pairs of a partition and a member are matched in the order
    of their hashes, so few partitions move when a member comes or goes, and shares differ by one at most.
    """
    eligible = [name for name in members if name.startswith("worker")] or members
    shares: dict[str, set[int]] = {name: set() for name in eligible}
    each, spare = divmod(len(partitions.ALL), len(shares))
    free = set(partitions.ALL)
    for partition, name in sorted(product(free, shares), key=_pair_hash):
        if partition in free and len(shares[name]) < each + bool(spare):
            spare -= len(shares[name]) == each
            shares[name].add(partition)
            free.remove(partition)
    return frozenset(shares.get(member, ()))


def _pair_hash(pair: tuple[int, str]) -> bytes:
    return hashlib.sha256(f"{pair[0]} {pair[1]}".encode()).digest()


class Membership:
    """This process as a member. `share` is its partitions, which stay as they are while NATS is down."""

    def __init__(self, broker: Broker, role: Role) -> None:
        self.share = frozenset[int]()
        self._broker = broker
        self._name = f"{role}-{uuid.uuid4().hex}"
        self._heartbeats = 0  # of this process, that came back
        self._last_heard: dict[str, int] = {}  # by member, as a count of those
        self._members: set[str] = set()  # from which the share was worked out
        self._error_logged = False

    async def run(self) -> None:
        """Takes part until it is cancelled, and joins again after any failure."""
        while True:
            if self._broker.connected:
                try:
                    await self._take_part(self._broker.client.jetstream(timeout=TIMEOUT_S))
                except (NatsError, TimeoutError) as error:
                    if not self._error_logged:
                        log.warning("JetStream does not answer (%r); is it enabled? Trying again", error)
                    self._error_logged = True
            await _pause(HEARTBEAT_S / 4)

    async def _take_part(self, jetstream: JetStreamContext) -> None:
        bucket = await self._open_bucket(jetstream)
        # First, so that the others hear of this process even while it cannot watch them.
        revision = await bucket.put(self._name, b"")
        watcher = await bucket.watchall(inactive_threshold=EXPIRE_S)
        settled = False
        try:
            while True:
                await self._read_until(watcher, revision)
                self._update_share()
                if not settled and self._heartbeats % REPLICATE_EVERY == 1:
                    settled = await _replicate(jetstream, bucket)
                await _pause(HEARTBEAT_S)
                revision = await bucket.put(self._name, b"")
        except asyncio.CancelledError:
            if self._broker.connected:  # so that the others take over at once
                with suppress(NatsError, TimeoutError):
                    await bucket.delete(self._name)
            raise
        finally:
            with suppress(NatsError):
                await watcher.stop()  # type: ignore[no-untyped-call]

    async def _open_bucket(self, jetstream: JetStreamContext) -> KeyValue:
        try:
            return await jetstream.key_value(self._broker.name)
        except BucketNotFoundError:
            config = KeyValueConfig(self._broker.name, ttl=EXPIRE_S, storage=StorageType.MEMORY)
        try:
            return await jetstream.create_key_value(config, replicas=REPLICAS)
        except APIError:  # there are fewer servers, or one is down
            return await jetstream.create_key_value(config)

    async def _read_until(self, watcher: KeyValue.KeyWatcher, revision: int) -> None:
        """Reads up to this process's own heartbeat. If that does not come back, the watch is broken."""
        while True:
            if not (entry := await watcher.updates(TIMEOUT_S)):  # type: ignore[no-untyped-call]
                continue
            if entry.operation:  # a deletion
                self._last_heard.pop(entry.key, None)
            else:
                self._last_heard[entry.key] = self._heartbeats
            if entry.key == self._name and entry.revision >= revision:
                self._heartbeats, self._error_logged = self._heartbeats + 1, False
                return

    def _update_share(self) -> None:
        oldest = self._heartbeats - MISSED_HEARTBEATS
        self._last_heard = {name: heard for name, heard in self._last_heard.items() if heard >= oldest}
        if self._last_heard.keys() != self._members:
            self._members = set(self._last_heard)
            self.share = share_of(self._name, self._members)
            log.info("%d of %d partitions are this process's", len(self.share), len(partitions.ALL))


async def _pause(seconds: float) -> None:
    # Before Python 3.12, the client's `wait_for` swallows a cancellation that comes together with an answer.
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError
    await asyncio.sleep(seconds)


async def _replicate(jetstream: JetStreamContext, bucket: KeyValue) -> bool:
    """Gives the bucket its replicas if a cluster has the servers now. False means to try again later."""
    try:
        info = (await bucket.status()).stream_info
        if info.cluster and info.cluster.name and (info.config.num_replicas or 1) < REPLICAS:
            await jetstream.update_stream(info.config, num_replicas=REPLICAS)
    except APIError:
        return False
    return True
