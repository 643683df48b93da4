"""The health of every gateway, beacon and wearable. What is not known is null."""

from typing import Literal

from fastapi import APIRouter
from pydantic import Field

from estimators.floor import FloorError
from server.api.context import Server
from server.api.fields import PathId
from server.api.routes.planning import PlanSpot, layout_with, spot_at
from server.live.views import Time, View
from server.planning import cache, link_quality, moved_beacons
from server.store import gateways, installation
from server.store.database import now_ms
from server.store.rows import Record

router = APIRouter(prefix="/checkup", tags=["devices"])

SILENT_AFTER_MS = {"wearable": 60_000, "beacon": 100_000}  # as on the dashboard; three heartbeats missed


class Loss(View):
    """From the gaps in the sequence numbers that came."""

    sent: int
    lost: int


class Load(View):
    """Of the payloads that reached the coordinator."""

    mean_bit_s: int
    busiest_bit_s: int = Field(description="Over ten seconds.")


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


@router.get("")
def get_checkup(server: Server) -> Checkup:
    now = now_ms()
    lately = link_quality.recent(server.database, now)
    with server.database.read() as db:
        in_use, registered = gateways.in_use(db), installation.registered_devices(db, now)
    site = cache.layout(server.database).site

    def gateway(row: Record) -> GatewayHealth:
        online = gateways.is_online(row, now)
        load = lately.loads.get(row.id, link_quality.Load()) if online and not row.radio_problem else None
        found = {"online": online, "spool_depth": row.spool_depth if online else None, "load": load}
        return GatewayHealth.model_validate(
            row._asdict() | found | {"loss": lately.gateway_losses.get(row.id)}
        )

    def device(row: Record) -> DeviceHealth:
        state = "never_heard"
        if row.last_heard_ms is not None:
            state = "heard" if now - row.last_heard_ms < SILENT_AFTER_MS[row.kind] else "silent"
        found = {"loss": lately.losses.get(row.address), "signal_dbm": lately.signals_dbm.get(row.address)}
        room = site.room_at(site.beacons[row.address]) if row.address in site.beacons else None
        return DeviceHealth.model_validate(
            row._asdict()
            | {"state": state, "room": room}
            | (found if state == "heard" else dict.fromkeys(found))
        )

    return Checkup.model_validate(
        {
            "since": lately.since_ms,
            "until": lately.until_ms,
            "gateways": [gateway(row) for row in in_use],
            "beacons": [device(row) for row in registered if row.kind == "beacon"],
            "wearables": [device(row) for row in registered if row.kind == "wearable"],
        }
    )


@router.get("/floors/{id}")
def check_beacon_places(id: PathId, server: Server) -> FloorCheckup:
    """Which beacons seem to have been moved, by the last half hour's signals. Up to a minute old."""
    layout = layout_with(server, id)
    try:
        verdict = moved_beacons.check_floor(server.database, layout, id, now_ms())
    except FloorError:  # without rooms, nothing can be said
        verdict = moved_beacons.PlacementCheck()
    return FloorCheckup(
        checked=sorted(verdict.checked),
        moved=[
            MovedBeacon(address=name, near=spot_at(layout.site, id, to.x, to.y), distance_m=to.distance_m)
            for name, to in verdict.moved.items()
        ],
    )
