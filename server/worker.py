"""A worker process: the pipeline alone, for its share of the partitions."""

import asyncio
from functools import partial

from server.cluster.broker import Broker
from server.cluster.membership import Membership
from server.monitoring.supervisor import Supervisor
from server.pipeline.clock_watch import ClockWatch
from server.pipeline.runner import Pipeline
from server.store.database import Database


async def _work(database: Database, broker: Broker) -> None:
    membership = Membership(broker, "worker")
    pipeline = Pipeline(database, broker, lambda: membership.share)
    supervisor = Supervisor()
    jobs = {
        "the pipeline": pipeline.run,
        "sharing out the work": membership.run,
        "the link to NATS": broker.run,
    }
    jobs["following the clock"] = partial(ClockWatch(database, broker).run, lambda: False)
    async with supervisor.running(jobs):
        await asyncio.Event().wait()


def work(database: Database, broker: Broker) -> None:
    """Runs a worker until it is interrupted."""
    asyncio.run(_work(database, broker))
