"""The health of every gateway, beacon and wearable. What is not known is null."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from estimators.floor import FloorError
from server.live.thresholds import STALE_AFTER_MS, Thresholds
from server.live.views import Time, View
from server.planning import cache, link_quality, moved_beacons
from server.planning.coverage import RELIABLE_DBM
from server.planning.link_quality import Load, Loss
from server.planning.walkable import PlanSpot, spot_at
from server.store import gateways, installation
from server.store.database import Database, now_ms
from server.store.rows import Record

SILENT_AFTER_MS = {"wearable": STALE_AFTER_MS, "beacon": 100_000}  # a beacon has then missed three heartbeats
HIGH_LOSS, MIN_LOST = 0.15, 4  # one lost in a handful is chance

DeviceWarning = Literal["low_battery", "high_loss", "weak_signal"]


class GatewayHealth(View):
    id: int
    name: str
    online: bool
    radio_problem: str | None
    last_heard: Time | None
    spool_depth: int | None = Field(description="Frames waiting. Null while it is offline.")
    loss: Loss | None = Field(description="Of the devices that are heard through it.")
    load: Load | None


class DeviceHealth(View):
    id: int
    address: str
    name: str | None
    floor_id: int | None
    room: str | None = Field(description="Where the plan has this beacon.")
    resident: str | None = Field(description="Who has this wearable.")
    state: Literal["heard", "silent", "never_heard"]
    last_heard: Time | None
    battery_pct: int | None = Field(description="As last reported. Null if it never was, as on mains.")
    firmware: str | None
    loss: Loss | None
    signal_dbm: int | None = Field(
        description="The median: of a wearable's loudest beacon, or of the wearables that a beacon hears."
    )
    warnings: list[DeviceWarning] = Field([], description="Which of these figures need attention.")


class Checkup(View):
    since: Time = Field(description="Loss, signal and load are of the time from `since` to `until`.")
    until: Time
    one_hop_bit_s: int = Field(link_quality.ONE_HOP_BIT_S, description="What a ZigBee network carries.")
    four_hops_bit_s: int = link_quality.FOUR_HOPS_BIT_S
    gateways: list[GatewayHealth]
    beacons: list[DeviceHealth]
    wearables: list[DeviceHealth]


class MovedBeacon(View):
    address: str
    near: PlanSpot = Field(description="Where it seems to be, to within a few metres.")
    distance_m: float


class FloorCheckup(View):
    checked: list[str] = Field(description="The beacons that heard enough people walking to be judged.")
    moved: list[MovedBeacon]


def _warnings(device: DeviceHealth, kind: str, low_battery_pct: int) -> Iterator[DeviceWarning]:
    if device.battery_pct is not None and device.battery_pct < low_battery_pct:
        yield "low_battery"
    if device.loss and device.loss.lost >= max(MIN_LOST, HIGH_LOSS * device.loss.sent):
        yield "high_loss"
    if kind == "wearable" and device.signal_dbm is not None and device.signal_dbm < RELIABLE_DBM:
        yield "weak_signal"


def checkup(database: Database) -> Checkup:
    """Report on every gateway and registered device."""
    now = now_ms()
    quality = link_quality.recent(database, now)
    with database.read() as db:
        in_use, registered = gateways.in_use(db), installation.registered_devices(db, now)
        limits = Thresholds.load(db, [row.resident_id for row in registered if row.resident_id])
    site = cache.layout(database).site

    def gateway(row: Record) -> GatewayHealth:
        online = gateways.is_online(row, now)
        idle = Load(mean_bit_s=0, busiest_bit_s=0)
        load = quality.loads.get(row.id, idle) if online and not row.radio_problem else None
        found = {"online": online, "spool_depth": row.spool_depth if online else None, "load": load}
        return GatewayHealth.model_validate(
            row._asdict() | found | {"loss": quality.gateway_losses.get(row.id)}
        )

    def device(row: Record) -> DeviceHealth:
        state = "never_heard"
        if row.last_heard_ms is not None:
            state = "heard" if now - row.last_heard_ms < SILENT_AFTER_MS[row.kind] else "silent"
        found = {"loss": quality.losses.get(row.address), "signal_dbm": quality.signals_dbm.get(row.address)}
        room = site.room_at(site.beacons[row.address]) if row.address in site.beacons else None
        figures = found if state == "heard" else dict.fromkeys(found)
        health = DeviceHealth.model_validate(row._asdict() | figures | {"state": state, "room": room})
        low_pct = limits.own_low_battery_pct.get(row.resident_id, limits.low_battery_pct)
        health.warnings = list(_warnings(health, row.kind, low_pct))
        return health

    return Checkup.model_validate(
        {
            "since": quality.since_ms,
            "until": quality.until_ms,
            "gateways": [gateway(row) for row in in_use],
            "beacons": [device(row) for row in registered if row.kind == "beacon"],
            "wearables": [device(row) for row in registered if row.kind == "wearable"],
        }
    )


def floor_checkup(database: Database, floor_id: int) -> FloorCheckup:
    """Report which of a floor's beacons seem to have been moved."""
    layout = cache.layout(database, floor_id)
    try:
        found = moved_beacons.check_floor(database, layout, floor_id, now_ms())
    except FloorError:  # without rooms, nothing can be said
        found = moved_beacons.PlacementCheck()
    moved = [
        MovedBeacon(address=name, near=spot_at(layout.site, floor_id, to.x, to.y), distance_m=to.distance_m)
        for name, to in found.moved.items()
    ]
    return FloorCheckup(checked=sorted(found.checked), moved=moved)
