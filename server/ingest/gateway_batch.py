"""The edge for gateways: the form of a batch, and its frames as readings."""

from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, Field, StringConstraints, ValidationError, field_validator
from pydantic_core.core_schema import ValidationInfo, ValidatorFunctionWrapHandler
from sqlalchemy import Connection

from gateway.coordinator.xbee import MAX_JOINING_S
from gateway.packets import codec
from gateway.packets.bodies import PacketError
from gateway.spool import MAX_BATCH_FRAMES
from server.ingest.delivery import Admission, Delivery
from server.store import coordinators, gateways
from server.store.clock import CLOCK
from server.store.faults import FaultCount
from server.store.reading import Reading, Source

_Count = Annotated[int, Field(ge=0, le=2**40)]
_Word = Annotated[str, StringConstraints(pattern=r"^[0-9a-z_-]{1,40}$")]


class Frame(NamedTuple):
    """What the coordinator received from one radio."""

    received_ms: int
    confirmed: bool
    source: Annotated[str, StringConstraints(pattern=r"^[0-9A-F]{16}$")]
    payload: Annotated[str, StringConstraints(pattern=r"^([0-9a-fA-F]{2})*$", max_length=600)]


# Whatever is not a frame is taken too, to be counted and skipped: a refused batch would be sent for ever.
Frames = Annotated[
    list[Annotated[Frame | Any, Field(union_mode="left_to_right")]], Field(max_length=MAX_BATCH_FRAMES)
]


class Joining(BaseModel):
    """Whether the network is open for new devices, and the answer to the last order."""

    open_ms: Annotated[int, Field(ge=0, le=MAX_JOINING_S * 1000)] | None = None
    answered: _Word | None = None
    refusal: str | None = None


class Batch(BaseModel):
    """One message of the uplink, as docs/gateway.md specifies it."""

    id: _Word
    frames: Frames
    previews: Frames = []  # copies of frames that are still in the spool, in which there may be a fall
    faults: Annotated[dict[_Word, _Count], Field(max_length=20)] = {}
    spool_depth: _Count = 0
    radio_problem: str | None = None
    radio_warnings: Annotated[list[str], Field(max_length=20)] = []
    warnings: Annotated[list[str], Field(max_length=20)] = []
    joining: Joining = Joining()

    @field_validator(
        "previews", "faults", "spool_depth", "radio_warnings", "warnings", "joining", mode="wrap"
    )
    @classmethod
    def _default_if_wrong(cls, value: Any, check: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        """None of these is worth an alarm that came beside it."""
        try:
            return check(value)
        except ValidationError:
            return cls.model_fields[str(info.field_name)].default


def decode(gateway_id: int, token: str, batch: Batch, now: int, step_ms: int = 0) -> Delivery:
    """The batch as readings. `step_ms` is how far the server's clock has moved since it told the time."""
    source, unreadable = Source("gateway", gateway_id), list[tuple[str, str]]()

    def readings(frames: Sequence[Frame | Any], faults: list[tuple[str, str]]) -> list[Reading]:
        found = []
        for frame in frames:
            if not isinstance(frame, Frame):
                faults.append(("invalid_frame", f"Not a frame: {ascii(frame)[:200]}"))
                continue
            payload = bytes.fromhex(frame.payload)
            try:
                address, beacon, rssi_dbm, packet = codec.unwrap(frame.source, payload)
                codec.decode_packet(packet)
            except PacketError as error:
                faults.append(
                    (error.fault, f"From {frame.source}: {error}. Payload: {payload.hex(' ') or 'none'}")
                )
                continue
            received_ms = max(0, min(frame.received_ms + step_ms, now))
            found.append(
                Reading(source, address, beacon, rssi_dbm, received_ms, frame.confirmed, now, packet)
            )
        return found

    backlog, previews = batch.spool_depth > len(batch.frames), readings(batch.previews, [])
    return Delivery(
        token,
        _admit,
        readings(batch.frames, unreadable),
        CLOCK.moved_ms,
        previews,
        backlog,
        (batch, unreadable),
    )


def _admit(db: Connection, deliveries: Sequence[Delivery], now: int) -> list[Admission | None]:
    faults, heard, admissions = FaultCount(), [], list[Admission | None]()
    statuses = gateways.with_tokens(db, [delivery.token for delivery in deliveries])
    known = coordinators.of_gateways(db, [gateway.id for gateway in statuses if gateway])
    for delivery, gateway in zip(deliveries, statuses, strict=True):
        if gateway is None:
            admissions.append(None)
            continue
        batch, unreadable = delivery.status
        if not (is_repeat := batch.id == gateway.last_batch):
            for kind, count in batch.faults.items():
                faults.add(Source("gateway", gateway.id), kind, count=count)
            for kind, example in unreadable:
                faults.add(Source("gateway", gateway.id), kind, example)
        problem = _printable(batch.radio_problem)
        heard.append(gateway.heard(now, batch.id, bool(batch.frames), batch.spool_depth, problem))
        order = _note_coordinator(db, gateway.id, known.get(gateway.id), batch, now)
        admissions.append(Admission(is_repeat, order and {"joining": order}))
    gateways.note_heard(db, heard)
    faults.save(db, now)
    return admissions


def _note_coordinator(
    db: Connection, gateway_id: int, known: coordinators.Coordinator | None, batch: Batch, now: int
) -> dict[str, Any] | None:
    of_radio, of_gateway = (
        list(filter(None, map(_printable, each))) for each in (batch.radio_warnings, batch.warnings)
    )
    joining, refusal = batch.joining, _printable(batch.joining.refusal)
    known = coordinators.note(
        db, gateway_id, known, of_radio, of_gateway, joining.open_ms, joining.answered, refusal, now
    )
    return coordinators.waiting_order(known, now)


def _printable(text: str | None) -> str | None:
    return "".join(filter(str.isprintable, text[:500])) or None if text else None
