"""The parts of a running server, and the supervised jobs that run beside its routes."""

import asyncio
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from functools import partial

from server.api.context import Components
from server.api.throttle import SignInThrottle
from server.cluster.broker import Broker
from server.cluster.leader import Leader
from server.cluster.membership import Membership
from server.ingest.intake import Intake
from server.live.bus import Bus
from server.live.feed import Feed
from server.monitoring import integrity
from server.monitoring.health import Health
from server.monitoring.mqtt import Publisher
from server.monitoring.supervisor import Job, Supervisor
from server.notices.dispatcher import Dispatcher
from server.notices.heartbeat import Heartbeat
from server.pipeline.clock_watch import ClockWatch
from server.pipeline.periodic import PeriodicJobs
from server.pipeline.runner import Pipeline
from server.planning.survey_draft import keep_storing_spots
from server.privacy.audit_writer import AuditWriter
from server.privacy.retention import keep_sweeping
from server.reports.precompute import summarise_days
from server.store.database import Database


@asynccontextmanager
async def run_components(
    database: Database, broker: Broker | None, warming_up: Collection[str] = ()
) -> AsyncIterator[Components]:
    """Build the server's components, and run their jobs until the block ends."""
    bus, membership, supervisor = broker or Bus(), broker and Membership(broker, "api"), Supervisor()
    clock = ClockWatch(database, bus)
    intake, leader = Intake(database, bus), Leader(database)
    watch = PeriodicJobs(database, bus, intake.writes_work)
    pipeline = Pipeline(database, bus, (lambda: membership.share) if membership else None)
    workers = (pipeline.batches, watch.silence, watch.pruning)
    audit_writer, dispatcher = AuditWriter(database), Dispatcher(database, lambda: bus.send("alerts"))
    health = Health(
        database,
        supervisor,
        intake.writes_work,
        lambda: not any(worker.failing or worker.stalled for worker in workers),
        {
            "Notices to contacts and phones are not being sent.": lambda: (
                leader.held and not dispatcher.working
            )
        },
        [clock.warnings],
        intake.alarms.unsaved,
        warming_up,
    )
    feed, heartbeat = Feed(database, bus, health.examine), Heartbeat(database, health.problems)
    for_all_nodes: dict[str, Job] = {
        "sending notices": dispatcher.run,
        "deleting old data": partial(keep_sweeping, database),
        "summarising days": partial(summarise_days, database),
        "storing surveyed spots": partial(keep_storing_spots, database),
        "publishing to MQTT": Publisher(
            database, lambda: next(iter(health.problems(gateways=False)), None)
        ).run,
    }
    jobs: dict[str, Job] = {
        "raising falls and calls": intake.alarms.run,
        "storing packets": intake.run,
        "the pipeline": pipeline.run,
        "the check for silence": watch.keep_checking_silence,
        "pruning the journal": watch.keep_pruning,
        "following the clock": partial(clock.run, lambda: leader.held),
        "checking the database": partial(integrity.keep_checking, database),
        "the live feed": feed.run,
        "the heartbeat": heartbeat.run,
        "the audit log": audit_writer.run,
        "choosing the leading node": partial(leader.run, supervisor.supervised(for_all_nodes)),
    }
    if membership and broker:
        jobs |= {"sharing out the work": membership.run, "the link to NATS": broker.run}
    async with supervisor.running(jobs):
        loop = asyncio.get_running_loop()
        yield Components(database, bus, intake, feed, SignInThrottle(), audit_writer, heartbeat, health, loop)
    for worker in workers:
        await worker.end()
    pipeline.close()
    await audit_writer.write()
