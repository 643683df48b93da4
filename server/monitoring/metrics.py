"""Figures for Prometheus. They are of equipment and queues: none is about a resident, or counts care alerts.

All but the process's own are read from the database, so every node gives the same.
"""

import hmac
from collections.abc import Iterator

from prometheus_client import ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy import Connection, func, select

from server.live.messages import Condition
from server.store import accounts, alerts, faults, gateways, journal, schema
from server.store.database import now_ms
from server.store.settings import Settings

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_PROCESS = ProcessCollector(registry=None)
_SQLITE_BYTES = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
_POSTGRES_BYTES = "SELECT pg_database_size(current_database())"


class _Access(Settings):
    STORED_AS = "metrics"

    digest: str = ""


def renew_token(db: Connection) -> str:
    """Replace the token for /metrics, and return the new one."""
    token = accounts.new_secret()
    _Access(digest=accounts.digest(token)).save(db)
    return token


def is_token(db: Connection, token: str) -> bool:
    """Whether this is the token for /metrics."""
    return hmac.compare_digest(_Access.load(db).digest, accounts.digest(token))


def _gauge(name: str, text: str, value: float | None) -> Metric:
    return GaugeMetricFamily(f"stepward_{name}", text, value or 0)


def _of_gateways(db: Connection) -> Iterator[Metric]:
    up = GaugeMetricFamily("stepward_gateway_up", "1 if it and its radio work.", labels=["gateway"])
    spool = GaugeMetricFamily("stepward_gateway_spool_frames", "Yet to be delivered.", labels=["gateway"])
    for gateway in gateways.in_use(db):
        online = gateways.is_online(gateway, now_ms())
        up.add_metric([str(gateway.id)], online and not gateway.radio_problem)
        if online and gateway.spool_depth is not None:
            spool.add_metric([str(gateway.id)], gateway.spool_depth)
    counted = CounterMetricFamily("stepward_faults", "Bad frames and packets.", labels=["gateway", "kind"])
    for fault in faults.page(db, None, 10_000):
        counted.add_metric([str(fault.gateway_id), fault.kind], fault._mapping["count"])
    yield from (up, spool, counted)


class _Figures(Collector):
    def __init__(self, db: Connection, condition: Condition, healthy: bool) -> None:
        self._db, self._condition, self._healthy = db, condition, healthy

    def collect(self) -> Iterator[Metric]:
        db, count = self._db, select(func.count())
        waiting = journal.waiting_count(db)
        beacons = db.scalar(count.where(alerts.LASTING, schema.alerts.c.beacon_id.is_not(None)))
        contacts = db.scalar(count.where(schema.contacts.c.problem.is_not(None)))
        size = db.exec_driver_sql(_SQLITE_BYTES if db.dialect.name == "sqlite" else _POSTGRES_BYTES).scalar()
        yield _gauge("healthy", "1 while /healthz answers 200.", self._healthy)
        yield _gauge("behind_seconds", "How long the oldest packet has waited.", self._condition.behind_s)
        yield _gauge("packets_waiting", "Accepted, and not yet processed.", waiting)
        yield _gauge("beacons_down", "Beacons that have fallen silent.", beacons)
        yield _gauge("contacts_failing", "Contacts whose last notice or test did not arrive.", contacts)
        yield _gauge("database_bytes", "The size of the database.", size)
        if newest := journal.accepted_count(db):
            yield CounterMetricFamily("stepward_packets", "Accepted. Repeats may count too.", newest)
        yield from _of_gateways(db)
        yield from _PROCESS.collect()


def exposition(db: Connection, condition: Condition, *, healthy: bool) -> bytes:
    """Render all metrics in Prometheus's text format."""
    return generate_latest(_Figures(db, condition, healthy))
