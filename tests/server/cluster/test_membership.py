"""Members in one process, on real NATS servers, with heartbeats five times as quick as in a home."""

import asyncio
import threading
from collections import Counter
from contextlib import ExitStack, suppress

import nats
import pytest

from benchmarks.faults.programs import nats_cluster
from server.cluster import membership
from server.cluster.broker import Broker
from server.cluster.membership import Membership, share_of
from server.store import partitions
from tests.kit import programs
from tests.kit.waiting import eventually

on_postgresql = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)


def shares(names):
    return {name: share_of(name, names) for name in names}


@pytest.mark.parametrize("count", [1, 2, 3, 5, 7, 12, 40])
def test_each_partition_has_one_worker_and_shares_differ_by_one_at_most(count):
    found = shares([f"worker-{n}" for n in range(count)]).values()
    assert Counter(partition for share in found for partition in share) == Counter(partitions.ALL)
    assert max(map(len, found)) - min(map(len, found)) <= 1


@pytest.mark.parametrize("count", [3, 4, 8])
def test_few_partitions_move_when_a_worker_comes_or_goes(count):
    moved = needed = 0
    for trial in range(10):
        leaver, *others = names = [f"worker-{trial}-{n}" for n in range(count)]
        before, after = shares(names), shares(others)
        moved += sum(len(after[name] - before[name]) for name in others)
        needed += len(before[leaver])
    assert moved < 2 * needed


def test_api_nodes_have_partitions_only_while_there_is_no_worker():
    assert shares(["api-1", "worker-1"]) == {"api-1": set(), "worker-1": partitions.ALL}
    assert shares(["api-1"]) == {"api-1": partitions.ALL}


class Worker:
    """A broker and a membership on an event loop of their own."""

    def __init__(self, database, urls):
        self.broker, self.heard = Broker(database, urls), []
        self.membership = Membership(self.broker, "worker")
        self.broker.listen("alerts", self.heard.append)
        self.broker.listen("set-up", lambda _: self.heard.append("set-up"))
        self.loop = asyncio.new_event_loop()
        self._tasks = [self.loop.create_task(job.run()) for job in (self.membership, self.broker)]
        self._thread = threading.Thread(target=self._run_loop, daemon=True)
        self._thread.start()

    def _run_loop(self):
        with asyncio.Runner(loop_factory=lambda: self.loop) as runner:
            runner.run(self._run())

    async def _run(self):
        await asyncio.wait(self._tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in self._tasks:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task

    def stop(self, *, crash=False):
        """In a crash the connection goes first, so that it cannot say that it is leaving."""
        if self._thread.is_alive():
            self.loop.call_soon_threadsafe(self._tasks[crash].cancel)
            self._thread.join(20)
            assert not self._thread.is_alive()


@pytest.fixture
def start_worker(database, monkeypatch):
    monkeypatch.setattr(membership, "HEARTBEAT_S", 0.2)
    with ExitStack() as stack:

        def start(urls):
            stack.callback((worker := Worker(database, urls)).stop)
            return worker

        yield start


@pytest.fixture
def servers(unavailable, tmp_path):
    """Three NATS servers, by their URLs. They have yet to be started."""
    programs.find(unavailable, "nats-server")
    with ExitStack() as stack:
        for server in (cluster := nats_cluster(tmp_path)).values():
            stack.callback(server.kill)
        yield cluster


def await_even_shares(*workers):
    def even():
        found = [worker.membership.share for worker in workers]
        connected = sorted(partition for share in found for partition in share) == sorted(partitions.ALL)
        return connected and max(map(len, found)) - min(map(len, found)) <= 1

    eventually(even, 60)


def bucket_info(url, worker):
    async def ask():
        async with await nats.connect(url) as client:
            with suppress(nats.errors.Error):
                return await client.jetstream(timeout=1).stream_info(f"KV_{worker.broker.name}")

    return eventually(lambda: asyncio.run(ask()), 60)


def await_three_replicas(url, worker):
    def replicated():
        cluster = bucket_info(url, worker).cluster
        return cluster.leader and [peer.current for peer in cluster.replicas or ()] == [True, True]

    eventually(replicated, 60)


@on_postgresql
def test_each_member_keeps_one_consumer_however_long_it_runs(start_worker, nats_url):
    workers = [start_worker(nats_url) for _ in range(2)]
    await_even_shares(*workers)
    eventually(lambda: bucket_info(nats_url, workers[0]).state.last_seq >= 20)
    # A watch that timed out on a busy machine lingers for a moment. A leak would only grow.
    eventually(lambda: bucket_info(nats_url, workers[0]).state.consumer_count == 2, 10)


@on_postgresql
def test_the_partitions_of_one_who_crashes_or_leaves_go_to_the_others(start_worker, nats_url, monkeypatch):
    stays, leaves, crashes = (start_worker(nats_url) for _ in range(3))
    await_even_shares(stays, leaves, crashes)
    crashes.stop(crash=True)
    await_even_shares(stays, leaves)
    monkeypatch.setattr(membership, "MISSED_HEARTBEATS", 10**6)
    leaves.stop()
    await_even_shares(stays)


@on_postgresql
def test_work_is_shared_out_and_messages_pass_while_each_of_three_servers_is_down(servers, start_worker):
    for server in servers.values():
        server.start()
    urls = ",".join(servers)
    stays, other = start_worker(urls), start_worker(urls)
    await_even_shares(stays, other)
    for url, server in servers.items():
        await_three_replicas(url, stays)
        server.kill()
        other.stop(crash=True)
        other = start_worker(urls)
        await_even_shares(stays, other)
        other.loop.call_soon_threadsafe(other.broker.send, "alerts", url.encode())
        eventually(lambda url=url: url.encode() in stays.heard)
        server.start()
        server.await_ready()


@on_postgresql
def test_a_bucket_that_was_made_while_a_server_was_down_gets_its_replicas_later(servers, start_worker):
    (url, first), (_, second), (_, late) = servers.items()
    first.start()
    second.start()
    await_even_shares(worker := start_worker(",".join(servers)))
    assert bucket_info(url, worker).config.num_replicas == 1
    late.start()
    await_three_replicas(url, worker)


@on_postgresql
def test_one_who_changes_servers_tells_the_others_that_they_may_have_missed_something(servers, start_worker):
    for server in servers.values():
        server.start()
    first, second, _ = servers
    stays, moves = start_worker(first), start_worker(second)
    await_even_shares(stays, moves)
    stays.heard.clear()
    servers[second].kill()  # it has learnt the other servers from this one
    eventually(lambda: "set-up" in stays.heard)


@on_postgresql
def test_shares_are_kept_while_all_servers_are_down_and_change_again_afterwards(servers, start_worker):
    for server in servers.values():
        server.start()
    urls = ",".join(servers)
    workers = [start_worker(urls), start_worker(urls)]
    await_even_shares(*workers)
    await_three_replicas(next(iter(servers)), workers[0])
    before = [worker.membership.share for worker in workers]
    for server in servers.values():
        server.kill()
    eventually(lambda: not any(worker.broker.client.is_connected for worker in workers))
    assert [worker.membership.share for worker in workers] == before
    for server in servers.values():
        server.start()
    await_even_shares(*workers, start_worker(urls))
