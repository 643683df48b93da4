"""Packet loss and signal of each radio, and the load on each gateway's network."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median_high

from pydantic import Field

from gateway.packets import bodies, codec
from server.live.views import View
from server.planning.cache import ExpiringCache
from server.store import traffic
from server.store.database import Database
from server.store.reading import Reading
from server.store.transactions import read

WINDOW_MS = 600_000  # twenty heartbeats
MAX_COPIES = 30_000  # ten seconds of 1,500 walkers; parsing more would hold the pipeline up
MIN_PACKETS = 8  # of fewer, no loss is given
BUSIEST_MS = 10_000
# Payload from router to router with encryption, in Digi's XBee ZigBee user guide under "Throughput".
ONE_HOP_BIT_S, FOUR_HOPS_BIT_S = 19_000, 5_000

# These are sent again under their first number, so they say nothing of how far the count has come.
_REPEATED = (bodies.Alarm, bodies.StoredMinutes)
_SEQUENCES = 2**16
_MAX_PACKETS_PER_MS = 0.25  # no radio sends faster; a greater leap is a counter that was reset


class Loss(View):
    """From the gaps in the sequence numbers that came."""

    sent: int
    lost: int


class Load(View):
    """Of the payloads that reached the coordinator."""

    mean_bit_s: int
    busiest_bit_s: int = Field(description="Over ten seconds.")


@dataclass(frozen=True)
class LinkQuality:
    """Loss, signal and load over a period. Whatever is not known has no entry."""

    since_ms: int
    until_ms: int
    losses: dict[str, Loss]  # by address
    signals_dbm: dict[str, int]  # for a wearable its loudest beacon; for a beacon, those whom it hears
    nearest: dict[str, str]  # the beacon that was last each wearable's loudest
    gateway_losses: dict[int, Loss]
    loads: dict[int, Load]


_recent = ExpiringCache[LinkQuality](10_000)


def recent(database: Database, now_ms: int) -> LinkQuality:
    """Measure the last ten minutes. The result is cached for ten seconds."""

    def compute() -> LinkQuality:
        copies, since_ms = read(database, traffic.newest, now_ms - WINDOW_MS, MAX_COPIES)
        return measure(copies, since_ms, now_ms)

    return _recent.get(database, None, now_ms, compute)


def measure(copies: Sequence[Reading], since_ms: int, until_ms: int) -> LinkQuality:
    """Work out loss, signal and load from received packets."""
    by_device = defaultdict(list)
    for copy in copies:
        by_device[copy.address].append(copy)
    losses, nearest = {}, {}
    levels, through = defaultdict[str, list[int]](list), defaultdict[int, list[Loss]](list)
    for address, own in by_device.items():
        losses[address] = loss_of(own)
        through[own[-1].source.gateway_id or 0].append(losses[address])
        for heard in by_packet(own):
            nearest[address] = max(heard, key=heard.__getitem__)
            levels[address].append(heard[nearest[address]])
            for beacon, rssi_dbm in heard.items():
                levels[beacon].append(rssi_dbm)
    totals = {
        gateway: Loss(sent=sum(loss.sent for loss in each), lost=sum(loss.lost for loss in each))
        for gateway, each in through.items()
    }
    return LinkQuality(
        since_ms,
        until_ms,
        {address: loss for address, loss in losses.items() if loss.sent >= MIN_PACKETS},
        {address: median_high(found) for address, found in levels.items()},
        nearest,
        {gateway: loss for gateway, loss in totals.items() if loss.sent >= MIN_PACKETS},
        _loads(copies, since_ms, until_ms),
    )


def by_packet(own: Iterable[Reading]) -> list[dict[str, int]]:
    """For each of one wearable's packets that came with signals: the RSSI of each beacon."""
    packets = defaultdict[tuple[int, int], dict[str, int]](dict)
    for copy in own:
        if heard := copy.signals():
            packets[copy.packet.boot, copy.packet.ticks_ms].update(heard)
    return list(packets.values())


def loss_of(own: Iterable[Reading]) -> Loss:
    """Count loss from the gaps in one device's numbers. A packet is lost only if no copy of it came."""
    packets = {(copy.packet.boot, copy.packet.ticks_ms, copy.packet.sequence): copy for copy in own}
    repeated = {
        (boot, number)
        for (boot, _, number), copy in packets.items()
        if isinstance(copy.packet.body, _REPEATED)
    }
    counts = defaultdict[int, list[tuple[int, int, int]]](list)  # by boot: ticks, number, and it unwrapped
    for boot, ticks_ms, number in sorted(packets):
        if (boot, number) not in repeated:
            last_ms, last, total = counts[boot][-1] if counts[boot] else (ticks_ms, number, 0)
            leap = (number - last + _SEQUENCES // 2) % _SEQUENCES - _SEQUENCES // 2
            if abs(leap) > (ticks_ms - last_ms + 1000) * _MAX_PACKETS_PER_MS:
                leap = 1
            counts[boot].append((ticks_ms, number, total + leap))
    sent = came = 0
    for boot, counted in counts.items():
        totals = {total for _, _, total in counted}
        low, high = min(totals), max(totals)
        again = ((number - counted[0][1]) % _SEQUENCES for own_boot, number in repeated if own_boot == boot)
        sent, came = sent + high - low + 1, came + len(totals.union(total for total in again if total < high))
    return Loss(sent=sent, lost=sent - came)


def _loads(copies: Sequence[Reading], since_ms: int, until_ms: int) -> dict[int, Load]:
    sizes = defaultdict[int, Counter[int]](Counter)
    for copy in copies:
        if copy.received_ms >= since_ms and (gateway_id := copy.source.gateway_id):
            size = len(copy.payload) + codec.ENVELOPE_BYTES * bool(copy.beacon)
            sizes[gateway_id][(until_ms - copy.received_ms) // BUSIEST_MS] += size
    window_ms = max(until_ms - since_ms, 1000)
    return {
        gateway: Load(
            # From its first frame, for a gateway that has only just begun.
            mean_bit_s=round(8000 * spans.total() / min(window_ms, max(max(spans) + 1, 1) * BUSIEST_MS)),
            busiest_bit_s=round(8000 * max(spans.values()) / min(window_ms, BUSIEST_MS)),
        )
        for gateway, spans in sizes.items()
    }
