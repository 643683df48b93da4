"""A running worker: the pipeline alone, for its share of the lanes."""

import asyncio
from functools import partial

from server.cluster.broker import Broker
from server.cluster.membership import Membership
from server.monitoring.supervisor import Supervisor
from server.pipeline.clock_watch import ClockWatch
from server.pipeline.runner import Pipeline
from server.store.database import Database


async def _work(database: Database, broker: Broker) -> None:
    roster = Membership(broker, "worker")
    pipeline = Pipeline(database, broker, lambda: roster.share)
    supervisor = Supervisor()
    jobs = {"the pipeline": pipeline.run, "sharing out the work": roster.run, "the link to NATS": broker.run}
    jobs["following the clock"] = partial(ClockWatch(database, broker).run, lambda: False)
    async with supervisor.running(jobs):
        await asyncio.Event().wait()


def work(database: Database, broker: Broker) -> None:
    """Until it is interrupted."""
    asyncio.run(_work(database, broker))
