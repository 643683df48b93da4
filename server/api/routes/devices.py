"""Wearables, beacons, and the radios that nobody has registered yet."""

from fastapi import APIRouter
from pydantic import Field

from estimators.calibration import Calibration
from server.api.context import Server
from server.api.fields import KEEP, Address, Id, Input, Metres, Name, PathId
from server.api.paging import Page, Paging
from server.live.views import Time, View
from server.setup import drawing
from server.store import devices

router = APIRouter(tags=["devices"])


class Device(View):
    id: int
    address: str
    last_heard: Time | None
    battery_pct: int | None
    firmware: str | None


class UnknownDevice(Device):
    kind: devices.Kind = Field(description="As its packets suggest.")


class WearableChange(Input):
    name: Name | None = None
    calibration: Calibration | None = Field(
        None, description="Replaces the whole; applies from the next packet."
    )


class NewWearable(WearableChange):
    address: Address


class Wearable(Device):
    name: str | None
    calibration: Calibration | None


class NewBeacon(Input):
    address: Address
    name: Name | None = None
    floor_id: Id
    x: Metres
    y: Metres


class BeaconChange(Input):
    name: Name | None = None
    floor_id: Id = KEEP
    x: Metres = KEEP
    y: Metres = KEEP


class Beacon(Device):
    name: str | None
    floor_id: int
    x: float
    y: float


@router.get("/unknown-devices")
def list_unknown_devices(paging: Paging) -> Page[UnknownDevice]:
    """Heard, but feeding no resident. Register one as a wearable or a beacon by its address."""
    return paging.read(UnknownDevice, devices.unknown_page)


@router.get("/wearables")
def list_wearables(paging: Paging) -> Page[Wearable]:
    return paging.read(Wearable, devices.page, "wearable")


@router.post("/wearables", status_code=201)
def add_wearable(new: NewWearable, server: Server) -> Wearable:
    return Wearable.model_validate(server.write(devices.register, "wearable", new.address, new.given()))


@router.get("/wearables/{id}")
def get_wearable(id: PathId, server: Server) -> Wearable:
    return Wearable.model_validate(server.read(devices.get, "wearable", id))


@router.patch("/wearables/{id}")
def change_wearable(id: PathId, change: WearableChange, server: Server) -> Wearable:
    return Wearable.model_validate(server.write(devices.change, "wearable", id, change.given()))


@router.get("/beacons")
def list_beacons(paging: Paging) -> Page[Beacon]:
    return paging.read(Beacon, devices.page, "beacon")


@router.post("/beacons", status_code=201)
def add_beacon(new: NewBeacon, server: Server) -> Beacon:
    beacon = drawing.add_beacon(server.database, new.given())
    server.set_up_changed()
    return Beacon.model_validate(beacon)


@router.patch("/beacons/{id}")
def change_beacon(id: PathId, change: BeaconChange, server: Server) -> Beacon:
    """Positions that are already stored stay as they are."""
    beacon = drawing.change_beacon(server.database, id, change.given())
    server.set_up_changed()
    return Beacon.model_validate(beacon)


@router.delete("/beacons/{id}", status_code=204)
def remove_beacon(id: PathId, server: Server) -> None:
    with server.changing_set_up() as db:
        devices.remove_beacon(db, id)
